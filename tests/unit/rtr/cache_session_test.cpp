#include "rtr/cache_session.hpp"

#include "support/catch.hpp"
#include "support/samples.hpp"

namespace cache_session_test {

using namespace rtr;
using samples::hex;
using Kind = Reply::Kind;

namespace {

// At serial 42 with 41 in history. Its Session ID is 0x1234 in version 2, and 0x1235 in version 1.
const Snapshot& current() {
    static const Snapshot made = advance({0x1234, 41}, std::make_shared<Table>(), {.from = 41, .to = 42});
    return made;
}

Snapshot at(Serial serial) { return advance(current(), current().table, {.from = 42, .to = serial}); }

CacheState serving() { return {.snapshot = &current(), .fresh_session = 0x7777}; }

CacheSession established(Version version) {
    CacheSession session;
    session.receive(reset_query(version), serving());
    return session;
}

// The version and code of the Error Report that is sent.
std::pair<int, int> report_in(const Reply& reply) {
    REQUIRE(reply.kind == Kind::error_sent);
    return {reply.head.at(0), static_cast<int>(read_error_report(reply.head).value().code)};
}

}  // namespace

TEST_CASE("the Session ID of version 1 is that of version 2 with its lowest bit flipped") {
    // Caches of different releases share a fleet, so these values can never change.
    CHECK(session_for(2, 0x1234) == 0x1234);
    CHECK(session_for(1, 0x1234) == 0x1235);
    CHECK(session_for(1, 0x1235) == 0x1234);
    CHECK(session_for(1, 0x0000) == 0x0001);
    CHECK(session_for(1, 0xffff) == 0xfffe);
}

TEST_CASE("a Reset Query is answered in its own version") {
    struct Row {
        const char *query, *head, *tail;
    };
    for (const Row& row : std::initializer_list<Row>{
             {"00 02 0000 00000008", "00 03 7777 00000008", "00 07 7777 0000000c 0000002a"},
             {"01 02 0000 00000008", "01 03 1235 00000008", "01 07 1235 00000018 0000002a 00000e10 0000003c 00001c20"},
             {"02 02 0000 00000008", "02 03 1234 00000008", "02 07 1234 00000018 0000002a 00000e10 0000003c 00001c20"},
             // The reserved field is ignored.
             {"02 02 ffff 00000008", "02 03 1234 00000008", "02 07 1234 00000018 0000002a 00000e10 0000003c 00001c20"},
         }) {
        INFO(row.query);
        const Reply reply = CacheSession().receive(hex(row.query), serving());
        CHECK(reply.kind == Kind::table);
        CHECK(reply.head == hex(row.head));
        CHECK(reply.tail == hex(row.tail));
        CHECK_FALSE(reply.close);
    }
}

TEST_CASE("a version that is not offered gets code 4 in the highest that is, and may try again") {
    for (const auto& [asked, highest] : {std::pair<Version, Version>{3, 2}, {255, 2}, {2, 1}, {2, 0}, {1, 0}}) {
        CAPTURE(+asked, +highest);
        CacheState cache = serving();
        cache.max_version = highest;
        CacheSession session;
        const Reply refusal = session.receive(reset_query(asked), cache);
        CHECK(report_in(refusal) == std::pair(+highest, 4));
        CHECK(read_error_report(refusal.head)->pdu == reset_query(asked));
        CHECK(refusal.consumed == 8);
        CHECK_FALSE(refusal.close);
        CHECK_FALSE(session.wants_notify(current()));
        CHECK(session.receive(reset_query(highest), cache).kind == Kind::table);
    }
    CacheSession stubborn;
    for (const bool closes : {false, false, true}) CHECK(stubborn.receive(reset_query(3), serving()).close == closes);
}

TEST_CASE("a change of version ends the session with a code that its version has") {
    for (const auto& [first, then, code] :
         {std::tuple<Version, Version, int>{2, 1, 8}, {1, 2, 8}, {2, 3, 8}, {0, 1, 4}}) {
        const Reply reply = established(first).receive(reset_query(then), serving());
        CHECK(report_in(reply) == std::pair(+first, code));
        CHECK(reply.close);
    }
}

TEST_CASE("a faulty header is answered at once, and ends the session") {
    struct Row {
        const char *name, *header;
        int version, code;
    };
    for (const Row& row : std::initializer_list<Row>{
             {"shorter than a header", "02 02 0000 00000007", 2, 0},
             {"longer than any PDU", "02 01 0000 00010000", 2, 0},
             {"a long Reset Query", "01 02 0000 0000000c", 1, 0},
             {"a short Serial Query", "00 01 0000 00000008", 0, 0},
             {"the unassigned type", "02 05 0000 00000008", 2, 5},
             {"the reserved type", "01 ff 0000 00000008", 1, 5},
             {"a Router Key in version 0", "00 09 0000 0000007b", 0, 5},
             {"an ASPA in version 1", "01 0b 0000 0000000c", 1, 5},
             {"an ASPA in version 2", "02 0b 0000 0000000c", 2, 3},
             {"a Cache Response", "01 03 0000 00000008", 1, 3},
             {"GET / HTTP", "47 45 5420 2f204854", 2, 4},
         }) {
        INFO(row.name);
        const Reply reply = CacheSession().receive(hex(row.header), serving());
        CHECK(report_in(reply) == std::pair(row.version, row.code));
        CHECK(reply.close);
    }
}

TEST_CASE("a large faulty PDU is enclosed in part, so that BIRD can take the report") {
    Bytes pdu = hex("02 0b 0100 0000fffc");
    pdu.resize(0xfffc);
    const Reply reply = CacheSession().receive(pdu, serving());
    CHECK(reply.head.size() <= 848);
    CHECK(read_error_report(reply.head).value().pdu == Bytes(pdu.begin(), pdu.begin() + 400));
}

TEST_CASE("an Error Report is never answered") {
    for (const auto& [pdu, kind] : std::initializer_list<std::pair<const char*, Kind>>{
             {"02 0a 0007 00000012 00000000 00000002 6869", Kind::error_received},
             {"09 0a 0063 00000010 00000000 00000000", Kind::error_received},
             {"02 0a 0000 00000010 00000001 00000000", Kind::hang_up},
             {"02 0a 0000 00000010 00000000 00000001", Kind::hang_up},
             {"02 0a 0000 00000000", Kind::hang_up},
             {"02 0a 0000 ffffffff", Kind::hang_up},
         }) {
        INFO(pdu);
        const Reply reply = established(2).receive(hex(pdu), serving());
        CHECK(reply.kind == kind);
        CHECK(reply.head.empty());
        CHECK(reply.close);
    }
}

TEST_CASE("a Serial Query gets what its Session ID and serial allow") {
    struct Row {
        const char* name;
        bool established, right_id;
        Serial from;
        std::array<Kind, 3> by_version;
    };
    using enum Reply::Kind;
    for (const Row& row : std::initializer_list<Row>{
             {"current", true, true, 42, {delta, delta, delta}},
             {"in history", true, true, 41, {delta, delta, delta}},
             {"too old", true, true, 40, {hang_up, cache_reset, cache_reset}},
             {"never issued", true, true, 43, {hang_up, cache_reset, cache_reset}},
             {"wrong ID, established", true, false, 42, {error_sent, error_sent, error_sent}},
             {"first query, in history", false, true, 41, {delta, delta, delta}},
             {"first query, too old", false, true, 40, {cache_reset, cache_reset, cache_reset}},
             {"first query, unknown ID", false, false, 41, {delta, cache_reset, cache_reset}},
             {"first query, holding nothing", false, false, 0, {cache_reset, cache_reset, cache_reset}},
         }) {
        for (Version version = 0; version <= 2; ++version) {
            CAPTURE(row.name, +version);
            const SessionId id = row.right_id ? std::array<SessionId, 3>{0x7777, 0x1235, 0x1234}[version] : 0x0bad;
            CacheSession session = row.established ? established(version) : CacheSession();
            const Reply reply = session.receive(serial_query(version, id, row.from), serving());
            REQUIRE(reply.kind == row.by_version[version]);
            CHECK(reply.close == (reply.kind == error_sent || reply.kind == hang_up));
            if (reply.kind == error_sent) CHECK(report_in(reply) == std::pair(+version, 0));
            if (reply.kind == cache_reset) CHECK(reply.head == Bytes{version, 8, 0, 0, 0, 0, 0, 8});
            if (reply.kind != delta) continue;
            CHECK(reply.from == row.from);
            CHECK(reply.head == cache_response(version, id));
            CHECK(reply.tail == end_of_data(version, id, 42, {}));
        }
    }
}

TEST_CASE("a full load in version 0 never keeps the Session ID that the router brought") {
    CacheSession session;
    REQUIRE(session.receive(serial_query(0, 0x7777, 7), serving()).kind == Kind::cache_reset);
    CHECK(read_header(session.receive(reset_query(0), serving()).head).field != 0x7777);
}

TEST_CASE("a query may come in pieces, or with the next behind it") {
    Bytes input = serial_query(2, 0x1234, 41);
    append(input, reset_query(2));
    CacheSession session;
    for (std::size_t size = 0; size < 12; ++size) {
        const Reply reply = session.receive(ByteView(input).first(size), serving());
        CHECK(reply.kind == Kind::incomplete);
        CHECK(reply.consumed == 0);
    }
    CHECK(session.receive(input, serving()).consumed == 12);
    CHECK(session.receive(ByteView(input).subspan(12), serving()).kind == Kind::table);
}

TEST_CASE("a query waits while its answer may be moments away") {
    const Reply loading = CacheSession().receive(reset_query(2), {.loading = true});
    CHECK(loading.kind == Kind::wait);
    CHECK(loading.consumed == 0);

    const CacheState follower{.snapshot = &current(), .catching_up = true};
    CHECK(CacheSession().receive(serial_query(2, 0x1234, 43), follower).kind == Kind::wait);
    CHECK(CacheSession().receive(serial_query(2, 0x1234, 41), follower).kind == Kind::delta);
    CHECK(CacheSession().receive(serial_query(2, 0x0bad, 43), follower).kind == Kind::cache_reset);
}

TEST_CASE("with no data a query gets code 2, and a Notify once there is some") {
    for (Version version = 0; version <= 2; ++version) {
        for (const bool after_cache_reset : {false, true}) {
            CAPTURE(+version, after_cache_reset);
            CacheSession session;
            if (after_cache_reset) session.receive(serial_query(version, 0x0bad, 7), serving());
            for (const Bytes& query : {serial_query(version, 1, 1), reset_query(version)}) {
                const Reply reply = session.receive(query, {});
                CHECK(report_in(reply) == std::pair(+version, 2));
                CHECK(reply.consumed == query.size());
                CHECK_FALSE(reply.close);
            }
            CHECK_FALSE(session.outdated({}));
            CHECK(session.wants_notify(current()));
        }
    }
}

TEST_CASE("a router is notified once of each new serial, but not between Cache Reset and its Reset Query") {
    CHECK_FALSE(CacheSession().wants_notify(current()));
    CacheSession session = established(1);
    CHECK_FALSE(session.wants_notify(current()));
    REQUIRE(session.wants_notify(at(43)));
    CHECK(session.notify(at(43)) == hex("01 00 1235 0000000c 0000002b"));
    CHECK_FALSE(session.wants_notify(at(43)));
    CHECK(session.wants_notify(at(44)));

    REQUIRE(session.receive(serial_query(1, 0x1235, 7), serving()).kind == Kind::cache_reset);
    CHECK_FALSE(session.wants_notify(at(44)));
    session.receive(reset_query(1), serving());
    CHECK(session.wants_notify(at(44)));
    CHECK(established(0).notify(at(43)) == hex("00 00 7777 0000000c 0000002b"));
}

TEST_CASE("a delta that is declined leaves the session as an unknown serial would") {
    const Snapshot newer = at(43);
    const Snapshot forgetful{newer.session, newer.serial, newer.table};
    for (const Version version : {Version{0}, Version{1}, Version{2}}) {
        for (const CacheSession& before : {CacheSession(), established(version)}) {
            const Bytes query = serial_query(version, established(version).state().session, 42);
            CacheSession declining = before;
            CacheSession unknowing = before;
            REQUIRE(declining.receive(query, {.snapshot = &newer}).kind == Kind::delta);
            const Reply reply = declining.decline_delta();
            const Reply wanted = unknowing.receive(query, {.snapshot = &forgetful});
            CHECK(reply.kind == wanted.kind);
            CHECK(reply.head == wanted.head);
            CHECK(declining.state() == unknowing.state());
        }
    }
}

TEST_CASE("a session ends when its data, its Session ID or its version is gone") {
    const CacheSession session = established(2);
    const Snapshot other{0x4321, 42};
    CHECK_FALSE(session.outdated(serving()));
    CHECK_FALSE(session.outdated({.loading = true}));
    CHECK_SAYS(std::string(session.outdated({}).value()), "no current data");
    CHECK_SAYS(std::string(session.outdated({.snapshot = &other}).value()), "Session ID");
    CHECK_SAYS(std::string(session.outdated({.snapshot = &current(), .max_version = 1}).value()), "version");
}

TEST_CASE("timers keep to the ranges of RFC 8210") {
    for (const Timers& good : {Timers{}, {1, 1, 600}, {86'400, 7200, 172'800}}) CHECK_FALSE(check(good));
    for (const auto& [timers, says] : std::initializer_list<std::pair<Timers, const char*>>{
             {{0, 60, 7200}, "refresh is 0"},
             {{86'401, 60, 172'800}, "refresh is 86401"},
             {{3600, 0, 7200}, "retry is 0"},
             {{3600, 7201, 172'800}, "retry is 7201"},
             {{1, 1, 599}, "expire is 599"},
             {{1, 1, 172'801}, "expire is 172801"},
             {{3600, 60, 3600}, "more than refresh"},
             {{60, 700, 700}, "and retry (700)"},
         }) {
        CHECK_SAYS(check(timers).value_or(""), says);
    }
}

}  // namespace cache_session_test
