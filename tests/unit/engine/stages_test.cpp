// The small stages, each by itself.
#include "ccrtrd/engine/records.hpp"
#include "src/engine/common/expiry.hpp"
#include "src/engine/publishing/rules_and_fit.hpp"
#include "src/engine/publishing/serials.hpp"
#include "src/engine/publishing/update_warnings.hpp"
#include "support/catch.hpp"
#include "support/runs.hpp"

namespace stages_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using engine::Revision;
using engine::share;
using samples::numbered;

TEST_CASE("admission refuses a file that is older by its stamp or by its data") {
    struct Row {
        const char* name;
        Seconds last_stamp, last_data, stamp, data;  // how long ago
        bool refused;
    };
    const Row row = GENERATE(values<Row>({
        {"newer", 10min, 10min, 0s, 0s, false},
        {"an earlier stamp", 10min, 10min, 11min, 10min, true},
        {"data ten minutes older", 10min, 10min, 0s, 20min, false},
        {"data older than that", 10min, 10min, 0s, 20min + 1s, true},
        {"stale data", 10min, 10min, 0s, 25h, true},
        {"after a stale file", 10min, 25h, 1h, 30h, false},
        {"after a stamp that is a little ahead", -9min, -9min, 1min, 1min, false},
        {"old data after such a stamp", -9min, -9min, 0s, 3h, true},
        {"after a file of a wrong clock", -720h, -720h, 0s, 3h, false},
    }));
    INFO(row.name);
    const Now now = samples::Clock().now;
    const engine::LastFile last{now.wall - row.last_stamp, engine::Age::of(now.wall - row.last_data, {}, now)};
    Dataset data = samples::dataset(numbered(0, 1), now.wall - row.stamp);
    data.as_of = now.wall - row.data;
    const auto refusal = engine::admit(*samples::run_of(data, now), &last, {}, now);
    CHECK((refusal && refusal->cause == engine::Refusal::Cause::older) == row.refused);
}

TEST_CASE("a revision hands on the delta that led to it, and works out any other") {
    const Revision first(share(numbered(0, 5)));
    const rtr::SharedTable table = share(numbered(1, 6));
    const engine::SharedDelta delta = engine::delta_between(first.table(), table);
    const Revision second = first.then(table, delta);
    CHECK(second.since(first) == delta);
    CHECK((*second.since(Revision(share(numbered(1, 5)))) == rtr::Delta{.announced = numbered(5, 6)}));
    CHECK(second.then(table, nullptr).id() == second.id());
}

TEST_CASE("expiry takes records out at their time, and gives them back if the clock does") {
    const Time now = samples::Clock().now.wall;
    Dataset data = samples::dataset(unite(numbered(0, 5), samples::table_of({}, {{7, {8}}})), now);
    data.expiries[now + 1s] = unite(numbered(3, 5), samples::table_of({}, {{7, {}}}));
    const auto shared = std::make_shared<const Dataset>(data);
    const Revision in(data.table);
    engine::Expiry expiry;
    CHECK(expiry.pass(in, shared, now).id() == in.id());
    const Revision later = expiry.pass(in, shared, now + 1s);
    CHECK((*later.table() == numbered(0, 3)));
    CHECK(expiry.pass(in, shared, now + 1h).id() == later.id());
    CHECK(expiry.pass(in, shared, now).id() == in.id());
}

TEST_CASE("a change that the local rules take out again makes no new revision") {
    const auto rules = std::make_shared<const slurm::Rules>(
        slurm::Rules{{.what = slurm::PrefixFilter{rtr::parse_prefix("0.0.4.0/22").value()}}});
    const auto none = std::make_shared<const slurm::Rules>();
    engine::LocalRules stage;
    const Revision first = stage.pass(Revision(share(numbered(0, 5))), rules, none);
    CHECK((*first.table() == numbered(0, 4)));
    CHECK(stage.pass(Revision(share(numbered(0, 7))), rules, none).id() == first.id());
    CHECK(stage.uses().matches->front() == 3);
}

TEST_CASE("what does not fit RTR is told of once") {
    engine::Fit fit;
    engine::Events events;
    for (const std::uint32_t size : {1, 2}) {
        const Revision in(share(unite(numbered(0, size), samples::table_of({}, {{7, {}}}))));
        CHECK((*fit.pass(in, events).table() == numbered(0, size)));
    }
    CHECK((events.size() == 1 && fit.left_out().empty_aspas == 1));
}

TEST_CASE("the first serial after a stored one jumps, and no change takes none") {
    const Random random = samples::seeded(1);
    engine::Serials serials(std::make_shared<const rtr::Snapshot>(rtr::Snapshot{7, 41, share(numbered(0, 5))}));
    CHECK(serials.publish(Revision(share(numbered(0, 5))), random, {}).kind == engine::Change::Kind::none);
    const rtr::Serial jumped = serials.publish(Revision(share(numbered(0, 6))), random, {}).snapshot->serial;
    CHECK(jumped > 42);
    CHECK(serials.publish(Revision(share(numbered(0, 7))), random, {}).snapshot->serial == jumped + 1);
    CHECK(serials.snapshot()->knows(41));
}

TEST_CASE("an update is drastic for an hour if it grows the table by much, or announces a very short prefix") {
    struct Row {
        rtr::Table added;
        bool drastic;
    };
    const Row row = GENERATE(values<Row>({
        {numbered(120'000, 122'000), false},
        {numbered(120'000, 122'001), true},
        {samples::table_of({samples::vrp("10.0.0.0/8", 8, 0), samples::vrp("2a00::/12", 12, 0)}), false},
        {samples::table_of({samples::vrp("0.0.0.0/0", 0, 0)}), true},
        {samples::table_of({samples::vrp("2000::/11", 48, 1)}), true},
    }));
    samples::Clock clock;
    const rtr::Snapshot first{7, 41, share(numbered(100'000, 120'000))};
    const rtr::Snapshot second =
        advance(first, share(unite(*first.table, row.added)), {41, 42, clock.now.wall, {row.added}});
    engine::UpdateWarnings update_warnings;
    engine::Events events;
    // After a restart, the update is found in the history.
    if (GENERATE(false, true)) update_warnings.see(first, clock.now, events);
    CHECK(!update_warnings.drastic(clock.now));
    update_warnings.see(second, clock.now, events);
    clock.pass(1h - 1s);
    CHECK(update_warnings.drastic(clock.now).has_value() == row.drastic);
    clock.pass(1s);
    CHECK(!update_warnings.drastic(clock.now));
}

TEST_CASE("a table that regains what it lost has not grown drastically") {
    const samples::Clock clock;
    const rtr::Table lost = numbered(110'000, 120'000);
    const rtr::Snapshot whole{7, 41, share(numbered(100'000, 120'000))};
    const rtr::Snapshot less = advance(whole, share(numbered(100'000, 110'000)), {41, 42, clock.now.wall, {{}, lost}});
    // After a day, the history no longer shows the loss.
    const bool in_history = GENERATE(false, true);
    const rtr::Snapshot before = in_history ? less : rtr::Snapshot{7, 42, less.table};
    engine::UpdateWarnings update_warnings;
    engine::Events events;
    if (!in_history) update_warnings.note_largest(20'000);
    update_warnings.see(before, clock.now, events);
    update_warnings.see(advance(before, whole.table, {42, 43, clock.now.wall, {lost}}), clock.now, events);
    CHECK(!update_warnings.drastic(clock.now));
}

TEST_CASE("SLURM rules do what RFC 8416 says, and count their matches") {
    std::mt19937 random(7);
    for (int round = 0; round < 300; ++round) {
        const auto table = std::make_shared<const rtr::Table>(samples::random_table(random));
        const slurm::Rules rules = samples::random_rules(random);
        const engine::Overridden result = engine::apply_rules(table, rules);
        REQUIRE((*result.table == samples::apply_plainly(*table, rules)));
        for (std::size_t i = 0; i < rules.size(); ++i) {
            const rtr::Table alone = samples::apply_plainly(*table, {rules[i]});
            const bool is_filter = rules[i].what.index() < 3;
            REQUIRE(result.matches[i] ==
                    (is_filter ? table->counts().total() - alone.counts().total() : std::size_t{alone == *table}));
        }
    }
}

}  // namespace stages_test
