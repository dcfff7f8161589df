#include "rtr/router_session.hpp"

#include "support/catch.hpp"
#include "support/samples.hpp"

namespace router_session_test {

using namespace rtr;
using namespace samples;
using Event = RouterSession::Event;
using Order = RouterSession::Order;

namespace {

Event feed(RouterSession& router, const std::string& pdus) {
    const Bytes bytes = hex(pdus);
    ByteView input = bytes;
    return router.receive(input);
}

std::string response(const std::string& payload) {
    return "02 03 1234 00000008" + payload + "02 07 1234 00000018 0000002a 00000e10 00000258 00001c20";
}

// 192.0.N.0/24 of AS64496.
std::string announce(const std::string& n) { return "02 04 0000 00000014 01 18 18 00 c000" + n + "00 0000fbf0"; }
std::string withdraw(const std::string& n) { return "02 04 0000 00000014 00 18 18 00 c000" + n + "00 0000fbf0"; }

Table held() { return table_of({vrp("192.0.2.0/24", 24, 64496), vrp("192.0.3.0/24", 24, 64496)}, {{1, {2}}}); }

// Holds held() at serial 41, and has asked what is new.
RouterSession asking(Order order = Order::mandatory) {
    RouterSession router(2, order, RouterState{2, 0x1234, 41, std::make_shared<Table>(held())});
    REQUIRE(router.query() == hex("02 01 1234 0000000c 00000029"));
    return router;
}

}  // namespace

TEST_CASE("a router's table changes only at End of Data, however the bytes are cut") {
    RouterSession router = asking();
    const Bytes bytes = hex(response(announce("09") + withdraw("02") + "02 0b 0100 00000010 00000001 00000003"));
    ByteView input(bytes.data(), 0);
    while (input.data() + input.size() != &bytes.back()) {
        input = {input.data(), input.size() + 1};
        REQUIRE(router.receive(input) == Event::incomplete);
        REQUIRE(*router.holding()->table == held());
    }
    input = {input.data(), input.size() + 1};
    REQUIRE(router.receive(input) == Event::end_of_data);
    CHECK(*router.holding()->table ==
          table_of({vrp("192.0.3.0/24", 24, 64496), vrp("192.0.9.0/24", 24, 64496)}, {{1, {3}}}));
    CHECK(router.holding()->serial == 42);
    CHECK(router.holding()->timers == Timers{3600, 600, 7200});
}

TEST_CASE("a router refuses a faulty response with the right code, and keeps its table") {
    struct Row {
        const char* name;
        std::string pdus;
        int code;
    };
    const std::string opening = "02 03 1234 00000008";
    for (const Row& row : std::vector<Row>{
             {"payload before Cache Response", announce("09"), 0},
             {"Cache Response twice", opening + opening, 0},
             {"Cache Reset inside a response", opening + "02 08 0000 00000008", 0},
             {"another Session ID", "02 03 4321 00000008", 0},
             {"another ID at the end", opening + "02 07 4321 00000018 0000002a 00000e10 00000258 00001c20", 0},
             {"timers out of range", opening + "02 07 1234 00000018 0000002a 00000000 00000258 00001c20", 0},
             {"End of Data of version 0's length", opening + "02 07 1234 0000000c 0000002a", 0},
             {"shorter than a header", "02 03 1234 00000004", 0},
             {"longer than any PDU", opening + "02 0b 0100 00010000", 0},
             {"host bits", response("02 04 0000 00000014 01 18 18 00 c0000201 0000fbf0"), 0},
             {"max length below the length", response("02 04 0000 00000014 01 18 17 00 c0000200 0000fbf0"), 0},
             {"max length 33", response("02 04 0000 00000014 01 18 21 00 c0000200 0000fbf0"), 0},
             {"half a provider", response("02 0b 0100 0000000e 00000005 0000"), 0},
             {"a Serial Query", "02 01 1234 0000000c 0000002a", 3},
             {"a Reset Query", response("02 02 0000 00000008"), 3},
             {"an unknown type", response("02 05 0000 00000008"), 5},
             {"an unknown withdrawal", response(withdraw("09")), 6},
             {"withdrawn twice", response(withdraw("02") + withdraw("02")), 6},
             {"an unknown ASPA withdrawn", response("02 0b 0000 0000000c 00000005"), 6},
             {"an ASPA replaced and withdrawn",
              response("02 0b 0100 00000010 00000001 00000003  02 0b 0000 0000000c 00000001"), 6},
             {"held already", response(announce("02")), 7},
             {"announced twice", response(announce("09") + announce("09")), 7},
             {"one customer twice",
              response("02 0b 0100 00000010 00000005 00000002  02 0b 0100 00000010 00000005 00000003"), 7},
             {"another version", opening + "01 04 0000 00000014 01 18 18 00 c0000900 0000fbf0", 8},
             {"no provider", response("02 0b 0100 0000000c 00000005"), 9},
             {"AS0 beside another", response("02 0b 0100 00000014 00000005 00000000 00000002"), 9},
             {"providers descend", response("02 0b 0100 00000014 00000005 00000003 00000002"), 9},
             {"a withdrawal with providers", response("02 0b 0000 00000010 00000001 00000002"), 9},
             {"announcements ascend", response(announce("08") + announce("09")), 11},
             {"withdrawals descend", response(withdraw("03") + withdraw("02")), 11},
             {"a withdrawal first", response(withdraw("02") + announce("09")), 11},
             {"an ASPA before a prefix", response("02 0b 0000 0000000c 00000001" + announce("09")), 11},
         }) {
        INFO(row.name);
        RouterSession router = asking();
        CHECK(feed(router, row.pdus) == Event::violation);
        CHECK(static_cast<int>(router.error().code) == row.code);
        CHECK(*router.holding()->table == held());
        CHECK(router.holding()->serial == 41);
        // Older caches keep no order.
        RouterSession lenient = asking(Order::any);
        CHECK(feed(lenient, row.pdus) == (row.code == 11 ? Event::end_of_data : Event::violation));
    }
}

TEST_CASE("after Cache Reset a router reloads, and takes a new Session ID but no withdrawal") {
    RouterSession router = asking();
    REQUIRE(feed(router, "02 08 0000 00000008") == Event::cache_reset);
    CHECK(*router.holding()->table == held());
    CHECK(router.query() == hex("02 02 0000 00000008"));

    RouterSession misled = router;
    CHECK(feed(misled, response(withdraw("02"))) == Event::violation);
    REQUIRE(feed(router, "02 03 4321 00000008" + announce("02") +
                             "02 07 4321 00000018 00000007 00000e10 00000258 00001c20") == Event::end_of_data);
    CHECK(*router.holding()->table == table_of({vrp("192.0.2.0/24", 24, 64496)}));
    CHECK(router.query() == hex("02 01 4321 0000000c 00000007"));
}

TEST_CASE("a router that asks at its own pace takes any timers") {
    RouterSession router(2, Order::any, std::nullopt, {.any_timers = true});
    router.query();
    REQUIRE(feed(router, "02 03 1234 00000008  02 07 1234 00000018 0000002a 00000000 00000258 00001c20") ==
            Event::end_of_data);
    CHECK(router.holding()->timers == Timers{0, 600, 7200});
}

TEST_CASE("a router bounds its records, within a response and across them") {
    const auto bounded = [](std::size_t most) {
        RouterSession router(2, Order::any, RouterState{2, 0x1234, 41, std::make_shared<Table>(held())},
                             {.max_records = most});
        router.query();
        return router;
    };
    RouterSession roomy = bounded(4);
    CHECK(feed(roomy, response(announce("09"))) == Event::end_of_data);
    RouterSession full = bounded(3);
    CHECK(feed(full, response(announce("09"))) == Event::too_large);
    CHECK(*full.holding()->table == held());
    for (const std::string& pdu : {announce("09"), withdraw("02")}) {
        RouterSession flooded = bounded(3);
        REQUIRE(feed(flooded, "02 03 1234 00000008") == Event::incomplete);
        for (int count = 0; count < 3; ++count) CHECK(feed(flooded, pdu) == Event::incomplete);
        CHECK(feed(flooded, pdu) == Event::too_large);
    }
}

TEST_CASE("a router bounds the bytes of its keys and providers") {
    RouterSession router(2, Order::any, std::nullopt, {.max_records = 1000});
    router.query();
    REQUIRE(feed(router, "02 03 1234 00000008") == Event::incomplete);
    Bytes key = hex("02 09 0100 0000c370");  // with a key of 50,000 bytes
    key.resize(50'032);
    for (int count = 1; count <= 81; ++count) {
        ByteView input = key;
        REQUIRE(router.receive(input) == (count <= 80 ? Event::incomplete : Event::too_large));
    }
}

TEST_CASE("a router negotiates down") {
    RouterSession router = asking();
    CHECK(feed(router, "00 00 1234 0000000c 0000002a") == Event::incomplete);
    REQUIRE(feed(router, "01 0a 0004 00000010 00000000 00000000") == Event::lower_version);
    CHECK(router.query() == hex("01 02 0000 00000008"));
    // A cache of version 0 knows no negotiation, and just answers.
    REQUIRE(feed(router, "00 03 0001 00000008  00 07 0001 0000000c 00000005") == Event::end_of_data);
    CHECK(router.holding()->version == 0);
    CHECK(feed(router, "00 00 0001 0000000c 00000006") == Event::notify);
    CHECK(feed(router, "00 0a 0004 00000010 00000000 00000000") == Event::error_received);
}

TEST_CASE("a router outlasts No Data Available, and answers no Error Report") {
    RouterSession router = asking();
    CHECK(feed(router, "02 0a 0002 00000010 00000000 00000000") == Event::no_data);
    CHECK(router.query() == hex("02 01 1234 0000000c 00000029"));
    CHECK(feed(router, "02 0a 0001 00000012 00000000 00000002 6869") == Event::error_received);
    CHECK(to_string(router.error()) == "Internal Error: hi");
    for (const char* malformed : {"02 0a 0001 00000008", "02 0a 0001 00000000", "02 0a 0001 ffffffff"}) {
        RouterSession other = asking();
        CHECK(feed(other, malformed) == Event::error_received);
    }
}

}  // namespace router_session_test
