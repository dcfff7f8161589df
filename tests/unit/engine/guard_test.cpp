#include "src/engine/guard.hpp"

#include "ccrtrd/engine/records.hpp"
#include "support/catch.hpp"
#include "support/runs.hpp"

namespace guard_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using samples::numbered;

namespace {

struct Guarded {
    samples::Clock clock;
    engine::Policy policy;
    engine::Guard guard;
    engine::Events events;

    // Returns why it is suspect, or "".
    std::string feed(Dataset data) {
        const engine::SharedRun run = samples::run_of(std::move(data), clock.now);
        engine::Verdict verdict;
        guard.keep_time(policy, clock.now);
        guard.judge(run, verdict, policy, clock.now);
        if (verdict.suspicion()) {
            guard.hold(run, verdict, policy, clock.now, events);
        } else {
            guard.adopt(run, verdict, engine::Guard::Ground::sound, policy, clock.now, events);
        }
        return verdict.suspicion().value_or("");
    }
    std::string feed(rtr::Table table, std::uint8_t anchors = 5) {
        return feed(samples::dataset(std::move(table), clock.now.wall, anchors));
    }
    void pass(Seconds time) {
        clock.pass(time);
        while (guard.is_due(policy, clock.now)) guard.release(events);
    }
    [[nodiscard]] bool lets_through(const rtr::Table& table) const { return *guard.revision().table() == table; }
};

rtr::Table with_aspas(rtr::Asn count, rtr::Asn provider = 1) {
    rtr::Table table = numbered(0, 200'000);
    for (rtr::Asn customer = 10; customer < 10 + count; ++customer) table.aspas.push_back({customer, {provider}});
    return table;
}

}  // namespace

TEST_CASE_METHOD(Guarded, "small withdrawals add up within --hold-time, and announcements offset nothing") {
    feed(numbered(0, 5000));
    CHECK(feed(numbered(600, 9000)).empty());
    pass(GENERATE(as<Seconds>(), 0s, 59min));
    CHECK_SAYS(feed(numbered(1200, 9000)), "600 more after the 600");
    CHECK(lets_through(numbered(600, 9000)));
    pass(59min);
    CHECK(!feed(numbered(1200, 9000)).empty());
    pass(1min);
    CHECK(feed(numbered(2200, 9000)).empty());
}

TEST_CASE_METHOD(Guarded, "withdrawals count no more after --hold-time, or once they are back") {
    feed(numbered(0, 5000));
    feed(numbered(600, 5000));
    if (GENERATE(false, true)) {
        pass(1h);
        CHECK(feed(numbered(1200, 5000)).empty());
    } else {
        CHECK(feed(numbered(0, 4400)).empty());
    }
}

TEST_CASE_METHOD(Guarded, "expired records are no withdrawal") {
    Dataset data = samples::dataset(numbered(0, 3000), clock.now.wall, 5);
    data.expiries[clock.now.wall + 1s] = numbered(10, 3000);
    feed(std::move(data));
    pass(1s);
    CHECK(feed(numbered(1, 10)).empty());
}

TEST_CASE_METHOD(Guarded, "ASPAs are counted by themselves, where the file has that aspect") {
    feed(with_aspas(1500));
    CHECK(feed(with_aspas(1500, 2)).empty());
    Dataset data = samples::dataset(with_aspas(499, 2), clock.now.wall, 5);
    data.has_aspas = GENERATE(false, true);
    CHECK(feed(data).contains("1001 of 1500 ASPAs") == data.has_aspas);
}

TEST_CASE_METHOD(Guarded, "a union does not make the same loss look smaller") {
    policy.hold_above = 30;
    feed(numbered(0, 4000));
    for (int file = 0; file < 2; ++file) CHECK(!feed(numbered(1500, 20'000)).empty());
}

TEST_CASE_METHOD(Guarded, "a further loss gets a wait of its own, and the first goes out on time") {
    feed(numbered(0, 9000));
    feed(numbered(1500, 9000));
    pass(59min);
    feed(numbered(1510, 9000));
    CHECK(guard.state()->waits.size() == 1);
    const bool by_anchors = GENERATE(false, true);
    const rtr::Table last = by_anchors ? numbered(1520, 9000) : numbered(8000, 9000);
    feed(last, by_anchors ? 1 : 5);
    pass(1min);
    CHECK(lets_through(numbered(1510, 9000)));
    CHECK(guard.state()->gone.empty());
    pass(59min);
    CHECK((lets_through(last) && !guard.waiting()));
    CHECK(guard.state()->gone.empty() != by_anchors);
}

TEST_CASE_METHOD(Guarded, "a drip during a wait does not slip out with it") {
    feed(numbered(0, 20'000));
    feed(numbered(1500, 20'000));
    pass(59min);
    for (std::uint32_t first = 2400; first < 19'000; first += 900) feed(numbered(first, 20'000));
    pass(1min);
    CHECK(lets_through(numbered(2400, 20'000)));
}

TEST_CASE_METHOD(Guarded, "a union keeps providers and labels, and counts no changed ASPA as withheld") {
    Dataset first = samples::dataset(samples::table_of({}, {{10, {1, 2}}, {11, {1}}}), clock.now.wall, 5);
    first.labels["south"] = samples::table_of({}, {{11, {}}});
    feed(first);
    feed(samples::table_of({}, {{10, {2, 3}}}), 4);
    CHECK(lets_through(samples::table_of({}, {{10, {1, 2, 3}}, {11, {1}}})));
    CHECK((guard.base()->data->labels == first.labels));
    guard.count_withheld(clock.now);
    CHECK(guard.withheld().at(0)->aspas.size() == 1);
}

TEST_CASE("a trust anchor is named by its host beside its SKI, and a lacking aspect loses nothing") {
    const samples::Clock clock;
    Dataset data = samples::dataset({}, clock.now.wall);
    data.anchor_hosts[samples::key_id(2)] = "rpki.example.net";
    const engine::Anchors known = shown_by(*samples::run_of(data, clock.now), {});
    const auto lost_by = [&](auto change) {
        Dataset next = data;
        change(next);
        const engine::Anchors lost = lost_in(*samples::run_of(next, clock.now), known);
        return lost.empty() ? "nothing" : names_of(lost);
    };
    const std::string name = "trust anchor rpki.example.net (0202020202020202020202020202020202020202)";
    CHECK(lost_by([](Dataset& next) { next.trust_anchors->pop_back(); }) == name);
    CHECK(lost_by([](Dataset& next) { next.manifest_akis->pop_back(); }) == "the manifest of " + name);
    CHECK(lost_by([](Dataset& next) { next.trust_anchors = next.manifest_akis = std::nullopt; }) == "nothing");
}

}  // namespace guard_test
