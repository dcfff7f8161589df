// The dates of sources, and the choice among them.
#include "ccrtrd/engine/records.hpp"
#include "support/catch.hpp"
#include "support/rig.hpp"

namespace choice_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::dataset;
using samples::Kind;
using samples::numbered;
using Code = engine::Problem::Code;
using State = engine::SourceStatus::State;

namespace {

struct Cache : samples::Rig {
    explicit Cache(const std::vector<Kind>& kinds, const engine::Policy& policy = {}) : Rig(kinds, 1, policy) {
        clock.pass(engine::longest_first_load);
    }

    void contact(std::size_t source, rtr::Table table, rtr::Version version = 2) {
        answer(source, rtr::RouterState{.version = version, .table = engine::share(std::move(table))});
    }
    // Another cache gives the table, over RTR or as its export.
    void pass_on(std::size_t source, rtr::Table table) {
        if (settings.sources[source].kind == Kind::rtr) return contact(source, std::move(table));
        offer(source, Dataset{clock.now.wall, clock.now.wall, true, engine::share(std::move(table))}, {}, true);
    }
    [[nodiscard]] State state(std::size_t source) const { return status().sources[source].state; }
};

// A global table, whose VRPs all expire at one time.
Dataset expiring(std::uint32_t first, std::uint32_t end, Time stamp, Time expires) {
    Dataset data{stamp, stamp, true, engine::share(numbered(first, end))};
    data.expiries[expires] = *data.table;
    return data;
}

Dataset with_repositories(Time written, Time north, Time south, std::size_t manifests = 100) {
    Dataset data = dataset(numbered(0, 10), written);
    data.repositories = {{{"north.example", {manifests, north, true}}, {"south.example", {100, south, true}}}, 200};
    return data;
}

}  // namespace

TEST_CASE("the choice is the first sound source, else the first that is merely suspect, else the least bad") {
    struct File {
        Seconds age{};
        bool suspect = false;
        bool missing = false;
    };
    struct Row {
        const char* name;
        std::array<File, 2> files;
        std::size_t wanted;
    };
    const Row row = GENERATE(values<Row>({
        {"the first, though older", {{{1h}, {0s}}}, 0},
        {"the first is behind", {{{1h + 1s}, {0s}}}, 1},
        {"sound before suspect", {{{.suspect = true}, {1h}}}, 1},
        {"behind a suspect one", {{{6h}, {.suspect = true}}}, 1},
        {"from a missing one never back in date", {{{.missing = true}, {6h}}}, 0},
        {"missing before stale", {{{30h}, {.age = 6h, .missing = true}}}, 1},
        {"the younger of two stale", {{{30h}, {25h}}}, 1},
    }));
    INFO(row.name);
    // Both files are there at a start on an old table, so that neither has been in use before.
    Cache cache({Kind::local, Kind::local});
    cache.give(0, numbered(0, 5), 40h);
    cache.restart();
    for (const std::size_t source : {1U, 0U}) {
        const File& file = row.files.at(source);
        cache.give(source, numbered(0, 5), file.age, file.suspect ? 1 : 2);
        if (file.missing) cache.look(source, "gone");
    }
    CHECK(cache.status().sources[row.wanted].in_use);
}

TEST_CASE("a global table with times of expiry keeps its date until a record is new or renewed") {
    Cache cache({Kind::local, Kind::local});
    const Time start = cache.clock.now.wall;
    const std::size_t source = GENERATE(0U, 1U);
    cache.offer(0, expiring(0, 100'100, start, start + 48h));
    cache.offer(source, expiring(0, 100'100, start, start + 48h));
    cache.pass(30min);
    if (GENERATE(false, true)) cache.restart();
    cache.offer(source, expiring(1, 100'100, cache.clock.now.wall, start + 48h));
    CHECK(cache.status().sources[source].age == 30min);
    cache.pass(1min);
    const bool renewed = GENERATE(false, true);
    cache.offer(source, expiring(2, renewed ? 100'100 : 100'101, cache.clock.now.wall, start + (renewed ? 49h : 48h)));
    CHECK(cache.status().sources[source].age == 0s);
}

TEST_CASE("data is stale once over a tenth, and over 1,000, of its VRPs have expired") {
    const auto [size, expired, max_age, stale] =
        GENERATE(table<std::uint32_t, std::uint32_t, Seconds, bool>({{20'000, 2000, 24h, false},
                                                                     {20'000, 2001, 24h, true},
                                                                     {3000, 1000, 24h, false},
                                                                     {20'000, 19'000, 0s, false}}));
    Cache cache({Kind::local}, {.max_age = max_age});
    Dataset data = dataset(numbered(0, size), cache.clock.now.wall);
    data.expiries[cache.clock.now.wall + 1h] = numbered(0, expired);
    cache.offer(0, data);
    cache.pass(1h);
    CHECK(cache.status().stale == stale);
}

TEST_CASE("an isolated validator's JSON does not drain the table by expiry") {
    Cache cache({Kind::local});
    const Time start = cache.clock.now.wall;
    for (std::uint32_t hour = 0; hour <= 12; ++hour) {
        Dataset data = expiring(200'000, 400'000, cache.clock.now.wall, start + 48h);
        data.table = engine::share(numbered(hour * 5000, 400'000));
        for (std::uint32_t later = hour; later < 40; ++later) {
            data.expiries[start + std::chrono::hours(later + 1)] = numbered(later * 5000, (later + 1) * 5000);
        }
        cache.offer(0, data);
        CHECK(cache.status().stale == (hour > 9));
        cache.pass(1h);
    }
}

TEST_CASE("records that expire are stored only now and then, and at a stop") {
    Cache cache({Kind::local});
    Dataset data = dataset(numbered(0, 5000), cache.clock.now.wall);
    for (std::uint32_t second = 0; second < 700; ++second) {
        data.expiries[cache.clock.now.wall + Seconds(second + 1)] = numbered(second, second + 1);
    }
    cache.offer(0, data);
    int writes = 0;
    cache.on_step = [&writes](const engine::Outcome& outcome) { writes += outcome.state_to_store ? 1 : 0; };
    for (int second = 0; second < 700; ++second) cache.pass(1s);
    CHECK(writes == 1);
    const rtr::Serial serial = cache.status().snapshot->serial;
    cache.restart();
    CHECK(cache.status().snapshot->serial == serial);
}

TEST_CASE("another cache is no evidence against a loss, unless the operator says that it is independent") {
    const bool independent = GENERATE(false, true);
    Cache cache({Kind::local, GENERATE(Kind::rtr, Kind::url)}, {.independent = independent});
    cache.give(0, numbered(0, 5000));
    cache.pass_on(1, numbered(0, 5000));
    for (std::uint32_t run = 1; run <= 8; ++run) {
        cache.pass(10min);
        cache.pass_on(1, numbered(0, 5000 + run));
        cache.give(0, numbered(1100, 5000 + run));
        CHECK(cache.serves(numbered(independent || run < 7 ? 0 : 1100, 5000 + run)));
        CHECK(cache.status().sources[independent ? 1 : 0].in_use);
    }
}

TEST_CASE("another cache that is listed first does not announce a loss again") {
    Cache cache({GENERATE(Kind::rtr, Kind::url), Kind::local});
    cache.give(1, numbered(1100, 5000));
    cache.pass_on(0, numbered(0, 5000));
    cache.pass(1min);
    cache.pass_on(0, numbered(0, 5001));
    CHECK(cache.serves(numbered(1100, 5000)));
    CHECK_SAYS(cache.problem(Code::source)->text, "no evidence against the loss that b shows");
    cache.pass(1min);
    cache.pass_on(0, numbered(1100, 5002));
    CHECK(cache.serves(numbered(1100, 5002)));
}

TEST_CASE("an export does not announce again a loss that an RTR source has confirmed") {
    Cache cache({Kind::url, Kind::rtr});
    cache.look(0, "gone");
    cache.contact(1, numbered(0, 5000));
    cache.contact(1, numbered(1100, 5001));
    cache.pass(1h);
    cache.contact(1, numbered(1100, 5002));
    REQUIRE(cache.serves(numbered(1100, 5002)));
    cache.pass_on(0, numbered(0, 5002));
    CHECK(cache.serves(numbered(1100, 5002)));
}

TEST_CASE("a frozen validator is left for a cache that has news, and is returned to with its next file") {
    Cache cache({Kind::local, GENERATE(Kind::rtr, Kind::url)});
    cache.give(0, numbered(0, 10));
    for (std::uint32_t run = 0; run <= 13; ++run) {
        cache.pass_on(1, numbered(0, 10 + run));
        CHECK(cache.status().sources[run < 13 ? 0 : 1].in_use);
        cache.pass(10min);
    }
    cache.give(0, numbered(0, 22), 50min);
    CHECK(cache.serves(numbered(0, 22)));
}

TEST_CASE("echoes and withdrawals over RTR are no news, also after a restart") {
    Cache cache({Kind::rtr});
    for (std::uint32_t hour = 0; hour <= 25; ++hour) {
        if (hour == 12) cache.restart();
        cache.contact(0, numbered(hour == 0 ? 0 : 1, 100'010));
        CHECK(cache.status().age == std::chrono::hours(hour));
        cache.pass(1h);
    }
    CHECK(cache.status().stale);
    cache.contact(0, numbered(1, 100'011));
    CHECK(cache.status().healthy());
}

TEST_CASE("a step of the clock confirms no loss over RTR") {
    Cache cache({Kind::rtr});
    cache.contact(0, numbered(0, 5000));
    cache.contact(0, numbered(1100, 5000));
    cache.jump(GENERATE(as<Seconds>(), 5h, -5h));
    cache.pass(59min);
    cache.contact(0, numbered(1100, 5001));
    CHECK(cache.status().held_until() == cache.clock.now.wall + 1min);
    cache.pass(1min);
    cache.contact(0, numbered(1100, 5002));
    CHECK(cache.serves(numbered(1100, 5002)));
}

TEST_CASE("a table that comes over RTR once more after a restart confirms no loss") {
    Cache cache({Kind::local, Kind::rtr});
    cache.give(0, numbered(0, 5000));
    cache.contact(1, numbered(0, 5000));
    cache.pass(10min);
    cache.give(0, numbered(1100, 5000));
    cache.pass(10min);
    cache.contact(1, numbered(1100, 5001));
    cache.pass(5h);
    cache.restart();
    cache.give(0, numbered(1100, 5000), 5h + 10min);
    cache.contact(1, numbered(1100, 5001));
    cache.pass(19h - 5min);
    REQUIRE(cache.status().sources[1].in_use);
    CHECK(cache.holds());
}

TEST_CASE("a step of the clock that makes the table look stale lets no standby's loss out") {
    Cache cache({Kind::local, Kind::rtr});
    cache.give(0, numbered(0, 5000));
    cache.contact(1, numbered(0, 5000));
    cache.pass(1min);
    cache.contact(1, numbered(1100, 5001));
    cache.jump(30h);
    CHECK(cache.holds());
    cache.jump(-30h);
    CHECK(cache.serves(numbered(0, 5000)));
}

TEST_CASE("a small export that stands still is left for a validator, unless that has the same table") {
    const std::uint32_t growth = GENERATE(0U, 1U);
    Cache cache({Kind::url, Kind::local});
    for (std::uint32_t run = 0; run <= 7; ++run) {
        cache.pass_on(0, numbered(0, 10));
        cache.give(1, numbered(0, 10 + growth * run));
        CHECK(cache.status().sources[growth == 1 && run == 7 ? 1 : 0].in_use);
        cache.pass(10min);
    }
}

TEST_CASE("a source that no longer reaches an anchor's repository is behind, unless all are") {
    Cache cache({Kind::local, Kind::local});
    const Time start = cache.clock.now.wall;
    const bool both = GENERATE(false, true);
    for (int run = 0; run <= 8; ++run) {
        const Time now = cache.clock.now.wall;
        cache.offer(0, with_repositories(now, start, now));
        cache.offer(1, with_repositories(now, now, both ? start : now));
        if (run < 8 || both) CHECK((cache.status().sources[0].in_use && cache.status().problems.empty()));
        cache.pass(10min);
    }
    CHECK(cache.status().sources[1].in_use != both);
    if (!both) CHECK_SAYS(cache.status().sources[0].detail, "north.example");
}

TEST_CASE("an anchor's repository with no new manifest is a problem after a day, or six hours if it is large") {
    const auto [manifests, quiet, max_age, is_problem] = GENERATE(table<std::size_t, Seconds, Seconds, bool>({
        {2001, 6h, 24h, true},
        {2001, 6h - 1s, 24h, false},
        {2000, 24h - 1s, 24h, false},
        {10, 24h, 24h, true},
        {9, 240h, 24h, false},
        {2001, 240h, 0s, false},
    }));
    Cache cache({Kind::local}, {.max_age = max_age});
    const Time now = cache.clock.now.wall;
    cache.offer(0, with_repositories(now, now - quiet, now, manifests));
    CHECK((cache.problem(Code::repository) != nullptr) == is_problem);
}

TEST_CASE("a repository whose loss was held is a problem until it is back, for a day") {
    Cache cache({Kind::local});
    const auto run = [&cache](Seconds later, std::size_t manifests) {
        cache.pass(later);
        const Time now = cache.clock.now.wall;
        cache.offer(0, with_repositories(now, now, now, manifests));
        return cache.problem(Code::repository) != nullptr;
    };
    CHECK(!run(0h, 100));
    CHECK((run(1h, 30) && cache.holds()));
    CHECK((run(1h, 30) && !cache.holds()));
    cache.restart();
    CHECK(run(22h, 30));
    CHECK_SAYS(cache.problem(Code::repository)->text, "70 of the 100 manifests of north.example");
    CHECK(!(GENERATE(false, true) ? run(1min, 80) : run(2h, 30)));
}

TEST_CASE("a table that has shrunk is a problem over a restart, until it is accepted") {
    Cache cache({Kind::local});
    for (const std::uint32_t first : {0U, 700U, 1400U, 1500U}) {
        cache.give(0, numbered(first, 30'000));
        cache.pass(1h);
    }
    CHECK(cache.status().problems.empty());
    cache.give(0, numbered(1501, 30'000));
    cache.restart();
    CHECK_SAYS(cache.problem(Code::shrunk)->text, "28499 VRPs, down from 30000");
    CHECK_SAYS(cache.accept(), "the smaller size");
    CHECK(cache.problem(Code::shrunk) == nullptr);
}

TEST_CASE("a source whose loss of an anchor was confirmed gives way to one that has it, until accept") {
    Cache cache({Kind::local, Kind::local});
    cache.give(0, numbered(0, 10));
    for (int run = 0; run < 2; ++run) {
        cache.give(0, numbered(0, 6), 0s, 1);
        cache.pass(1h);
    }
    REQUIRE(cache.serves(numbered(0, 6)));
    cache.give(1, numbered(0, 11));
    cache.give(0, numbered(0, 7), 0s, 1);
    CHECK((cache.serves(numbered(0, 11)) && cache.state(0) == State::suspect));
    CHECK(cache.problem(Code::lost_anchor) == nullptr);
    cache.accept();
    cache.give(1, numbered(0, 11));
    CHECK((cache.serves(numbered(0, 7)) && cache.state(0) == State::sound));
}

TEST_CASE("a source that has lost much of a label stays suspect beside a standby with no labels") {
    Cache cache({Kind::local, Kind::local});
    const auto labelled = [&cache](std::uint32_t first) {
        Dataset data{cache.clock.now.wall, cache.clock.now.wall, true, engine::share(numbered(first, 99'000))};
        data.labels = {{"south", numbered(first, 3000)}, {"north", numbered(3000, 99'000)}};
        return data;
    };
    cache.offer(0, labelled(0));
    for (int run = 0; run < 3; ++run) {
        cache.pass(50min);
        cache.give(1, numbered(0, 99'000));
        cache.offer(0, labelled(1500));
        CHECK((cache.serves(numbered(0, 99'000)) && cache.state(0) == State::suspect));
    }
}

TEST_CASE("ASPAs and router keys that the source in use cannot carry stay until they are a day old") {
    Cache cache({Kind::local, Kind::local});
    const rtr::Table others = samples::table_of({}, {{7, {8}}}, {samples::router_key(1, 7)});
    const auto give_csv = [&cache](std::uint32_t end) {
        Dataset data{cache.clock.now.wall, cache.clock.now.wall, true, engine::share(numbered(0, end))};
        data.has_aspas = data.has_keys = false;
        cache.offer(1, data);
    };
    cache.give(0, unite(numbered(0, 10), others), 1h);
    cache.look(0, "gone");
    for (std::uint32_t hour = 1; hour < 24; ++hour) {
        give_csv(10 + hour);
        CHECK((cache.serves(unite(numbered(0, 10 + hour), others)) && cache.status().age == 0s));
        if (hour == 1)
            CHECK_SAYS(cache.status().problems.back().text, "cannot carry the 1 ASPA and 1 router key that a");
        cache.pass(1h);
        if (hour == 12) cache.restart();
        cache.look(0, "gone");
    }
    CHECK(cache.serves(numbered(0, 33)));
}

}  // namespace choice_test
