// Tables, the deltas between them, and how both look on the wire.
#include <set>

#include "ccrtrd/base/text.hpp"
#include "rtr/cache_session.hpp"
#include "rtr/response.hpp"
#include "rtr/router_session.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace history_test {

using namespace rtr;
using namespace samples;
using std::chrono::hours;

namespace {

Bytes encoded(const Delta& delta, Version version) {
    Bytes bytes;
    encode_delta(delta, version, [&](ByteView pdus) { append(bytes, pdus); });
    return bytes;
}

Snapshot publish(const Snapshot& previous, const Table& table, Serial serial, hours time = {},
                 const HistoryLimits& limits = {}) {
    return advance(previous, std::make_shared<Table>(table),
                   {previous.serial, serial, std::chrono::sys_seconds(time), diff(*previous.table, table)}, limits);
}

// The fewest PDUs that can do it, counted without the code under test.
std::size_t least_pdus(const Table& from, const Table& to) {
    std::size_t pdus = 0;
    const auto add_missing = [&](const auto& a, const auto& b) {
        for (const auto& record : a) pdus += std::ranges::count(b, record) == 0 ? 1 : 0;
    };
    for_each_list(add_missing, to, from);
    add_missing(from.ipv4, to.ipv4);
    add_missing(from.ipv6, to.ipv6);
    add_missing(from.keys, to.keys);
    for (const Aspa& aspa : from.aspas) pdus += std::ranges::count(to.aspas, aspa.customer, &Aspa::customer) == 0;
    return pdus;
}

// One query and its response. Returns how many payload PDUs it took.
std::size_t synchronize(RouterSession& router, const Snapshot& snapshot) {
    const Reply reply = CacheSession().receive(router.query(), {.snapshot = &snapshot});
    Bytes bytes = reply.head;
    const PduSink sink = [&](ByteView pdus) { append(bytes, pdus); };
    if (reply.kind == Reply::Kind::delta) encode_delta(snapshot.delta_since(reply.from), router.version(), sink);
    if (reply.kind == Reply::Kind::table) encode_table(*snapshot.table, router.version(), sink);
    append(bytes, reply.tail);

    ByteView input = bytes;
    if (router.receive(input) != RouterSession::Event::end_of_data) FAIL(to_string(router.error()));
    std::size_t pdus = 0;
    for (input = bytes; !input.empty(); input = input.subspan(read_header(input).length)) ++pdus;
    return pdus - 2;
}

}  // namespace

TEST_CASE("a router at any kept serial gets exactly the newest table, by a minimal delta in the mandatory order") {
    for (unsigned seed = 1; seed <= 60; ++seed) {
        std::mt19937 random(seed);
        const auto version = static_cast<Version>(seed % 3);
        // Every run passes the wrap, half of them with a jump as after a restart.
        Snapshot snapshot{0x1234, 0xffff'ffff - seed % 5, std::make_shared<Table>(random_table(random))};
        std::vector<RouterSession> routers;
        for (int step = 0; step < 10; ++step) {
            CAPTURE(seed, step);
            synchronize(routers.emplace_back(version, RouterSession::Order::mandatory), snapshot);
            REQUIRE(*routers.back().holding()->table == as_seen_in(version, *snapshot.table));

            const Serial jump = step == 2 && seed % 2 == 0 ? static_cast<Serial>(random() % (1U << 30U)) : 0;
            const Table table = random() % 8 == 0 ? Table() : random_table(random);
            Serial serial = snapshot.serial + 1 + jump;
            if (version == 0 && serial == 0) ++serial;  // there it means a router that holds nothing
            snapshot = publish(snapshot, table, serial);
            const Table wanted = as_seen_in(version, table);
            for (RouterSession router : routers) {
                const std::size_t least = least_pdus(*router.holding()->table, wanted);
                REQUIRE(synchronize(router, snapshot) == least);
                REQUIRE(*router.holding()->table == wanted);
                REQUIRE(router.holding()->serial == serial);
            }
        }
    }
}

TEST_CASE("composed deltas equal the direct one, and patch undoes diff") {
    for (unsigned seed = 1; seed <= 300; ++seed) {
        CAPTURE(seed);
        std::mt19937 random(seed);
        const Table a = random_table(random);
        const Table b = random_table(random);
        const Table c = random_table(random);
        REQUIRE(patch(a, diff(a, b)) == b);
        REQUIRE(compose(diff(a, b), diff(b, c)) == diff(a, c));
        REQUIRE(compose(diff(a, b), diff(b, a)).empty());
    }
}

TEST_CASE("payload PDUs have the layout and the order of 8210bis") {
    const Table from =
        table_of({vrp("10.0.0.0/8", 8, 1), vrp("11.0.0.0/8", 8, 1)}, {{5, {6}}, {7, {8}}}, {{key_id(0x11), {0xaa}, 1}});
    const Table to = table_of({vrp("192.0.2.0/23", 25, 1), vrp("192.0.2.0/24", 24, 1), vrp("192.0.2.0/24", 24, 2),
                               vrp("192.0.2.0/23", 24, 9), vrp("198.51.100.0/24", 24, 1), vrp("2001:db8::/32", 48, 3)},
                              {{7, {8, 9}}}, {{key_id(0x22), {0x01, 0x02}, 1}, {key_id(0x22), {0xff}, 2}});
    const std::vector<std::string> pdus{
        "04 0000 00000014 01 18 18 00 c6336400 00000001",  // addresses descend
        "04 0000 00000014 01 17 19 00 c0000200 00000001",  // then max length
        "04 0000 00000014 01 18 18 00 c0000200 00000002",  // then length, then AS
        "04 0000 00000014 01 18 18 00 c0000200 00000001",
        "04 0000 00000014 01 17 18 00 c0000200 00000009",
        "04 0000 00000014 00 08 08 00 0a000000 00000001",  // withdrawals ascend
        "04 0000 00000014 00 08 08 00 0b000000 00000001",
        "06 0000 00000020 01 20 30 00 20010db8 00000000 00000000 00000000 00000003",
        "09 0100 00000021" + std::string(40, '2') + "00000002 ff",  // the shorter key first
        "09 0100 00000022" + std::string(40, '2') + "00000001 0102",
        "09 0000 00000021" + std::string(40, '1') + "00000001 aa",
        "0b 0100 00000014 00000007 00000008 00000009",  // a changed ASPA is not withdrawn
        "0b 0000 0000000c 00000005",
    };
    for (const auto& [version, count] : {std::pair<Version, std::size_t>{0, 8}, {1, 11}, {2, 13}}) {
        std::string wanted;
        for (std::size_t i = 0; i < count; ++i) wanted += fmt::format("0{}{}", version, pdus[i]);
        CHECK(ccrtrd::to_hex(encoded(diff(from, to), version)) == ccrtrd::to_hex(hex(wanted)));
    }
}

TEST_CASE("no PDU is longer than 65,535 bytes") {
    Delta delta{.announced = {.aspas = {{1, std::vector<Asn>(16'380)}}}};
    CHECK(encoded(delta, 2).size() == 65'532);
    delta.announced.aspas[0].providers.push_back(1);
    CHECK_THROWS_AS(encoded(delta, 2), std::length_error);
}

TEST_CASE("history covers a day within its memory bound, and always the newest step") {
    const Table table = table_of({vrp("192.0.2.0/24", 24, 1)});
    Snapshot snapshot{1, 10, std::make_shared<Table>()};
    snapshot = publish(snapshot, table, 11, hours(0));
    snapshot = publish(snapshot, {}, 12, hours(24));
    CHECK(snapshot.steps_since(10) == 2);
    snapshot = publish(snapshot, table, 13, hours(25));
    CHECK_FALSE(snapshot.knows(10));
    CHECK(snapshot.steps_since(11) == 2);
    CHECK(snapshot.steps_since(13) == 0);
    CHECK_FALSE(snapshot.knows(14));

    snapshot = publish(snapshot, {}, 14, hours(25), {.bytes = 1});
    CHECK_FALSE(snapshot.knows(12));
    CHECK(snapshot.delta_since(13).withdrawn == table);
}

TEST_CASE("a table large enough for the radix sort comes out as a set would have it") {
    std::mt19937_64 random(1);
    Table table;
    for (int i = 0; i < 25'000; ++i) {
        // Few bits vary, in every digit and below them all, so that ties and duplicates abound.
        const std::uint64_t bits = random() & 0x8101'0181'0101'0101;
        const auto max_length = static_cast<std::uint8_t>(random() % 2);
        table.ipv4.push_back({static_cast<std::uint32_t>(bits >> 32U), max_length, 0, static_cast<Asn>(random() % 64)});
        table.ipv6.push_back({bits, random() % 2, max_length, 0, static_cast<Asn>(random() % 4)});
    }
    const std::set<Vrp4> ipv4(table.ipv4.begin(), table.ipv4.end());
    const std::set<Vrp6> ipv6(table.ipv6.begin(), table.ipv6.end());
    CHECK(normalize(table) == Counts{25'000 - ipv4.size(), 25'000 - ipv6.size()});
    CHECK(std::ranges::equal(table.ipv4, ipv4));
    CHECK(std::ranges::equal(table.ipv6, ipv6));
}

TEST_CASE("a customer has one ASPA, the union of its records") {
    CHECK(table_of({}, {{1, {4, 2}}, {0, {9}}, {1, {3, 2}}}).aspas == std::vector<Aspa>{{0, {9}}, {1, {2, 3, 4}}});
    const Vrp shared = vrp("192.0.2.0/24", 24, 1);
    const Vrp other = vrp("::/0", 0, 0);
    CHECK(unite(table_of({shared}, {{1, {3}}}), table_of({shared, other}, {{1, {2}}})) ==
          table_of({shared, other}, {{1, {2, 3}}}));
}

}  // namespace history_test
