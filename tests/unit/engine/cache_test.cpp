#include "ccrtrd/engine/local_rules.hpp"
#include "ccrtrd/engine/mirror.hpp"
#include "ccrtrd/sources/url_source.hpp"
#include "support/catch.hpp"
#include "support/runs.hpp"

namespace cache_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::dataset;
using samples::numbered;
using State = engine::SourceStatus::State;

namespace {

// A cache with two sources.
struct Pair {
    samples::Clock clock;
    engine::Cache cache{{}, std::array<std::string, 2>{"a", "b"}, samples::seeded(1), std::nullopt, clock.now};

    std::optional<engine::Refusal> give(std::size_t source, Dataset data) {
        auto refusal = cache.offer(source, {"file", std::move(data), clock.now.steady}, clock.now);
        cache.report(source, {.refusal = refusal});
        cache.settle(clock.now);
        return refusal;
    }
    void give(std::size_t source, rtr::Table table, Seconds age = 0s, std::uint8_t anchors = 2) {
        const auto refusal = give(source, dataset(std::move(table), clock.now.wall - age, anchors));
        REQUIRE(!refusal);
    }
    void pass(Seconds time) {
        clock.pass(time);
        cache.settle(clock.now);
    }
    [[nodiscard]] bool serves(const rtr::Table& table) const {
        const rtr::SharedSnapshot served = cache.served(clock.now);
        return served && *served->table == table;
    }
    engine::Status status() { return cache.status(clock.now); }
};

// A follower with two leaders.
struct Follower {
    samples::Clock clock;
    engine::Mirror mirror{{}, std::array<std::string, 2>{"a", "b"}, std::nullopt, clock.now};

    void hear(std::size_t leader, engine::Mirror::Answer answer) {
        mirror.hear(leader, std::move(answer), clock.now);
        mirror.settle(clock.now);
    }
    void table(std::size_t leader, rtr::SessionId session, rtr::Serial serial) {
        hear(leader, rtr::Holding{2, session, serial, std::make_shared<rtr::Table>(numbered(serial, serial + 3))});
    }
    void no_data(std::size_t leader) { hear(leader, std::nullopt); }
    void silence(std::size_t leader) { hear(leader, fail("Connection refused")); }
    // 0 is No Data Available.
    rtr::Serial after(Seconds time = 0s) {
        clock.pass(time);
        mirror.settle(clock.now);
        const rtr::SharedSnapshot served = mirror.served(clock.now);
        return served ? served->serial : 0;
    }
};

}  // namespace

TEST_CASE_METHOD(Pair, "the first source is used until a later one is newer by more than --failover-after") {
    give(0, numbered(0, 5));
    pass(1h);
    give(1, numbered(1, 7));
    CHECK(serves(numbered(0, 5)));
    CHECK(status().sources[1].differs == 3);
    pass(1s);
    give(1, numbered(1, 7));
    CHECK(serves(numbered(1, 7)));
    CHECK(status().sources[0].state == State::behind);
    give(0, numbered(2, 8));
    CHECK(serves(numbered(2, 8)));
}

TEST_CASE_METHOD(Pair, "a switch never goes back in age") {
    give(1, numbered(1, 6), 10min);
    give(0, numbered(0, 5));
    cache.report(0, {.trouble = "gone"});
    pass(1min);
    CHECK(serves(numbered(0, 5)));
    give(1, numbered(2, 7));
    CHECK(serves(numbered(2, 7)));
}

TEST_CASE_METHOD(Pair, "no wait runs while a source is sound") {
    give(0, numbered(0, 10));
    for (int hour = 0; hour < 3; ++hour) {
        give(1, numbered(0, 11));
        give(0, numbered(0, 5), 0s, 1);
        CHECK(!status().hold);
        pass(61min);
        CHECK(serves(numbered(0, 11)));
    }
    CHECK(status().sources[0].state == State::suspect);

    cache.report(1, {.trouble = "gone"});
    give(0, numbered(0, 5), 0s, 1);
    pass(1h - 1s);
    REQUIRE(status().hold);
    CHECK(status().hold->withheld.vrps() == 6);
    pass(1s);
    CHECK(serves(numbered(0, 5)));
}

TEST_CASE_METHOD(Pair, "a jump of the clock neither ends a wait nor prolongs it") {
    cache.report(1, {.trouble = "gone"});
    give(0, numbered(0, 10));
    give(0, numbered(0, 5), 0s, 1);
    clock.jump(GENERATE(as<Seconds>(), 5h, -5h));
    pass(59min);
    CHECK(serves(numbered(0, 10)));
    CHECK(status().hold->until == clock.now.wall + 1min);
    pass(1min);
    CHECK(serves(numbered(0, 5)));
}

TEST_CASE_METHOD(Pair, "data grows stale on time under a clock that was set back") {
    give(0, numbered(0, 5));
    clock.jump(-720h);
    pass(24h);
    CHECK(serves(numbered(0, 5)));
    pass(1s);
    CHECK(!cache.served(clock.now));
    CHECK(status().problems.front().code == "stale");
}

TEST_CASE_METHOD(Pair, "accept ends a wait first, and takes a refused file only when asked again") {
    cache.report(1, {.trouble = "gone"});
    give(0, numbered(0, 10));
    give(0, numbered(0, 5), 0s, 1);
    CHECK(give(0, dataset({}, clock.now.wall, 1))->cause == engine::Cause::no_vrps);
    cache.accept(clock.now);
    CHECK(serves(numbered(0, 5)));
    cache.accept(clock.now);
    CHECK(serves({}));
    CHECK(!status().sources[0].refusal);
    CHECK(cache.accept(clock.now) == "nothing is waiting");
}

TEST_CASE_METHOD(Pair, "accept after a rollback publishes the older file, not the loss") {
    const Dataset good = dataset(numbered(0, 10), clock.now.wall - 1min);
    give(0, good);
    give(0, numbered(0, 5), 0s, 1);
    CHECK_SAYS(give(0, good)->text, "accept");
    cache.accept(clock.now);
    pass(2h);
    CHECK(serves(numbered(0, 10)));
}

TEST_CASE_METHOD(Pair, "accept takes one file, of the source in use first") {
    give(0, numbered(0, 10));
    give(1, numbered(0, 10));
    REQUIRE(give(1, dataset({}, clock.now.wall)));
    REQUIRE(give(0, dataset(numbered(0, 9), clock.now.wall - 1min)));
    cache.accept(clock.now);
    CHECK(serves(numbered(0, 9)));
    CHECK(status().sources[1].refusal);
}

TEST_CASE_METHOD(Pair, "accept publishes a suspect file that an old standby keeps from its wait") {
    give(0, numbered(0, 10));
    give(1, numbered(0, 10), 20h);
    give(0, numbered(0, 5), 0s, 1);
    pass(2h);
    CHECK(serves(numbered(0, 10)));
    cache.accept(clock.now);
    CHECK(serves(numbered(0, 5)));
}

TEST_CASE_METHOD(Pair, "a suspect file is not used before the other sources have been tried") {
    give(0, numbered(0, 10));
    give(0, numbered(5, 15), 0s, 1);
    CHECK(serves(numbered(0, 10)));
    pass(engine::longest_first_load);
    CHECK(serves(numbered(0, 15)));
}

TEST_CASE_METHOD(Pair, "a table whose VRPs have all expired is stale, not empty") {
    cache.report(1, {.trouble = "gone"});
    Dataset data = dataset(numbered(0, 5), clock.now.wall);
    data.expiries[clock.now.wall + 1h] = numbered(0, 5);
    give(0, std::move(data));
    pass(1h);
    CHECK(!cache.served(clock.now));
    CHECK_SAYS(status().problems.front().text, "expired");
}

TEST_CASE_METHOD(Pair, "records expire on time, during a wait too") {
    cache.report(1, {.trouble = "gone"});
    Dataset data = dataset(numbered(0, 3000), clock.now.wall);
    data.expiries[clock.now.wall + 10min] = numbered(1500, 3000);
    give(0, std::move(data));
    give(0, numbered(0, 10), 0s, 1);
    pass(10min - 1s);
    CHECK(serves(numbered(0, 3000)));
    pass(1s);
    CHECK(serves(numbered(0, 1500)));
}

TEST_CASE_METHOD(Pair, "expired records are no withdrawal for the guard") {
    Dataset data = dataset(numbered(0, 3000), clock.now.wall);
    data.expiries[clock.now.wall + 1s] = numbered(10, 3000);
    give(0, std::move(data));
    pass(1s);
    give(0, numbered(1, 10));
    CHECK(serves(numbered(1, 10)));
}

TEST_CASE_METHOD(Pair, "queries wait for the first attempt of each source, but not for ever") {
    cache.report(0, {.trouble = "gone"});
    pass(engine::longest_first_load - 1s);
    CHECK(cache.loading(clock.now));
    pass(1s);
    CHECK(!cache.loading(clock.now));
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

TEST_CASE_METHOD(Follower, "a follower rides out its leader's silence until --failover-after") {
    table(0, 10, 100);
    table(1, 20, 500);
    silence(0);
    CHECK(after(1h - 1s) == 100);
    table(1, 20, 501);
    CHECK(after(1s) == 501);
    CHECK(mirror.snapshot()->history.empty());
    table(0, 10, 101);
    CHECK(after() == 101);
}

TEST_CASE_METHOD(Follower, "with no table, a follower turns to the next leader at once") {
    table(1, 20, 500);
    CHECK(mirror.loading(clock.now));
    silence(0);
    CHECK(after() == 500);
}

TEST_CASE_METHOD(Follower, "a follower skips a leader whose serial lies in its past") {
    table(0, 10, 100);
    table(0, 10, 102);
    table(1, 10, GENERATE(99U, 100U, 101U));
    no_data(0);
    CHECK(after() == 102);
    CHECK(mirror.status(clock.now).sources[1].state == State::behind);
    table(1, 10, 103);
    CHECK(after() == 103);
    CHECK(mirror.snapshot()->knows(100));
}

TEST_CASE_METHOD(Follower, "a follower is stale when no leader that answers has a table, or after --max-age") {
    silence(1);
    table(0, 10, 100);
    no_data(0);
    CHECK(after() == 0);
    silence(0);
    CHECK(after(1min) == 0);
    table(0, 10, 100);
    silence(0);
    CHECK(after(24h) == 100);
    CHECK(after(1s) == 0);
}

TEST_CASE("fetches back off with jitter, and heed Retry-After within reason") {
    using sources::fetch_delay;
    CHECK(fetch_delay(60s, 0, {}, 0) == 60s);
    CHECK(fetch_delay(60s, 1, {}, 0) == 10s);
    CHECK(fetch_delay(60s, 3, {}, 0) == 40s);
    CHECK(fetch_delay(60s, 3, {}, 500) == 45s);
    CHECK(fetch_delay(60s, 1000, {}, 0) == 10min);
    CHECK(fetch_delay(60s, 1, 5min, 0) == 5min);
    CHECK(fetch_delay(60s, 1, 1000h, 0) == 1h);
}

}  // namespace cache_test
