// A change and its impact come from different threads, in either order.
#include "ccrtrd/routes/service.hpp"
#include "src/journal/questions/queries.hpp"
#include "src/journal/writing/journal_db.hpp"
#include "support/catch.hpp"

namespace impacts_test {

using namespace ccrtrd;
using namespace std::chrono_literals;

namespace {

constexpr rtr::SessionId session = 7;

// Serves a first table, and then one more VRP with each change.
struct Written {
    Now now = Now::read();
    journal::JournalDb db{"", {}};
    rtr::SharedTable table = std::make_shared<const rtr::Table>();
    rtr::Serial serial = 1;

    Written() { db.write({.now = now, .serving = true, .session = session, .serial = serial, .table = table}); }

    void change(bool serving = true) {
        rtr::Delta delta;
        delta.announced.add({*rtr::parse_prefix("192.0.2.0/24"), 24, serial});
        table = std::make_shared<const rtr::Table>(patch(*table, delta));
        const auto step = std::make_shared<const rtr::Step>(rtr::Step{serial, serial + 1, now.wall, delta});
        serial = step->to;
        db.write({.now = now,
                  .serving = serving,
                  .loading = !serving,
                  .session = session,
                  .serial = serial,
                  .table = table,
                  .publications = {{session, step, table}},
                  .awaits_impact = true});
    }

    journal::ChangePage changes(const std::optional<std::string>& cursor = {}) {
        return journal::queries::changes(db, {.cursor = cursor, .follows = cursor.has_value()}, {}).value();
    }
};

verify::Impact varied_impact() {
    using verify::Validity;
    const rtr::Prefix prefix = *rtr::parse_prefix("2001:db8::/32");
    const BgpPeer peer{*rtr::parse_prefix("2001:db8::1"), 64500};
    return {.invalidated = {{{prefix, std::nullopt, *parse_path("(65001) 64500 {1,2}"), peer},
                             {Validity::invalid, verify::PathValidity::invalid, verify::Cause::other_as}},
                            {{prefix, 64496, Path()}, {Validity::invalid, std::nullopt, verify::Cause::too_long}}},
            .recovered = {{{prefix, 4'200'000'000}, {Validity::not_found}}},
            .cut_off = {prefix},
            .counts = {5000, 1, 1, 4000, 9000}};
}

}  // namespace

TEST_CASE_METHOD(Written, "an impact is kept whole, whether it comes before its change or after") {
    const verify::Impact impact = varied_impact();
    db.impacts().add({session, serial, serial + 1, impact});
    change();
    change();
    db.impacts().add({session, serial - 1, serial, impact});

    const journal::ChangePage page = changes();
    REQUIRE(page.items.size() == 2);
    for (const journal::Change& one : page.items) {
        CHECK(!one.head.impact_pending);
        verify::Impact kept = db.impacts().lists_of(one.head.sequence, SIZE_MAX);
        kept.counts = one.head.impact.value();
        CHECK((kept == impact));
    }
}

TEST_CASE_METHOD(Written, "a change that is written late keeps its impact") {
    db.database().run("PRAGMA query_only = ON");
    CHECK_THROWS(change());
    db.impacts().add({session, serial - 1, serial, varied_impact()});
    db.database().run("PRAGMA query_only = OFF");
    db.write({.now = now, .serving = true, .session = session, .serial = serial, .table = table});
    CHECK(changes().items.at(0).head.impact == varied_impact().counts);
}

TEST_CASE_METHOD(Written, "a change that is written late is pending until its impact comes") {
    db.database().run("PRAGMA query_only = ON");
    CHECK_THROWS(change());
    db.database().run("PRAGMA query_only = OFF");
    db.write({.now = now, .serving = true, .session = session, .serial = serial, .table = table});
    CHECK(changes().items.at(0).head.impact_pending);
    db.impacts().add({session, serial - 1, serial, varied_impact()});
    CHECK(!changes().items.at(0).head.impact_pending);
}

TEST_CASE_METHOD(Written, "each change is pending for as long as its impact may wait for routes") {
    const Instant start = Instant::clock::now();
    const auto wait = routes::Limits().loading;
    db.impacts().await(2, 2, start);
    db.impacts().await(3, 3, start + wait);
    CHECK(db.impacts().is_pending(2, start + wait));
    CHECK(db.impacts().is_pending(3, start + 2 * wait));
}

TEST_CASE_METHOD(Written, "a change that sums up two serials does not get the impact of the last one") {
    db.database().run("PRAGMA query_only = ON");
    CHECK_THROWS(change());
    CHECK_THROWS(change());
    db.impacts().add({session, serial - 1, serial, varied_impact()});
    db.database().run("PRAGMA query_only = OFF");
    db.write({.now = now, .serving = true, .session = session, .serial = serial, .table = table});
    CHECK(!changes().items.at(0).head.impact);
}

TEST_CASE_METHOD(Written, "each serial that a start makes while routers wait is a change of its own") {
    change(false);
    change(false);
    db.write({.now = now, .serving = true, .session = session, .serial = serial, .table = table});
    const journal::ChangePage page = changes();
    REQUIRE(page.items.size() == 2);
    for (const journal::Change& one : page.items) CHECK(one.head.serial == one.head.previous_serial + 1);
}

TEST_CASE_METHOD(Written, "a cursor stops before a change whose impact is pending, but not for ever") {
    const std::string start = changes().cursor;
    change();
    db.impacts().add({session, serial - 1, serial, std::nullopt});
    change();
    const journal::ChangeHead last = changes().items.at(1).head;
    CHECK(last.impact_pending);
    CHECK(!db.impacts().is_pending(last.sequence, Instant::clock::now() + 7min));

    const journal::ChangePage first = changes(start);
    CHECK(first.items.size() == 1);
    CHECK(!first.more);
    db.impacts().add({session + 1, serial - 1, serial, varied_impact()});
    CHECK(changes(first.cursor).items.empty());
    db.impacts().add({session, serial - 1, serial, varied_impact()});
    CHECK(changes(first.cursor).items.at(0).head.touched_routes());
}

}  // namespace impacts_test
