#include "src/engine/guard/guard.hpp"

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
        const engine::Context context{policy, clock.now, events};
        engine::Comparison comparison;
        guard.judge(run, comparison, context);
        guard.take(run, comparison, clock.now.steady, context);
        while (guard.release_confirmed(context)) continue;
        return comparison.suspicion().value_or("");
    }
    std::string feed(rtr::Table table, std::uint8_t anchors = 5) {
        return feed(samples::dataset(std::move(table), clock.now.wall, anchors));
    }
    void pass(Seconds time) { clock.pass(time); }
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
    CHECK_SAYS(feed(numbered(1200, 9000)), "600 VRPs; earlier files withdrew 600 more");
    CHECK(lets_through(numbered(600, 9000)));
    pass(59min);
    CHECK(!feed(numbered(1200, 9000)).empty());
    pass(1min);
    feed(numbered(1200, 9000));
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
    Dataset data = samples::dataset(numbered(0, 30'000), clock.now.wall, 5);
    data.expiries[clock.now.wall + 1s] = numbered(27'010, 30'000);
    feed(std::move(data));
    pass(1s);
    CHECK(feed(numbered(1, 27'010)).empty());
}

TEST_CASE_METHOD(Guarded, "ASPAs are counted by themselves, also when their source drops that aspect") {
    const auto [had, has, suspect] = GENERATE(table<rtr::Asn, rtr::Asn, bool>(
        {{2500, 1499, true}, {2500, 1500, false}, {100, 49, true}, {100, 50, false}, {10, 0, true}, {9, 0, false}}));
    feed(with_aspas(had));
    CHECK(feed(with_aspas(had, 2)).empty());
    Dataset data = samples::dataset(with_aspas(has, 2), clock.now.wall, 5);
    data.has_aspas = has > 0;
    CHECK(feed(data).contains(fmt::format("{} of {} ASPAs", had - has, had)) == suspect);
}

TEST_CASE_METHOD(Guarded, "losses of a few ASPAs add up only if their number falls") {
    const bool falls = GENERATE(false, true);
    std::string reason;
    for (rtr::Asn gone = 0; gone <= 12; gone += 4) {
        rtr::Table table = numbered(0, 10);
        for (rtr::Asn customer = gone; customer < 20 + (falls ? 0 : gone); ++customer) {
            table.aspas.push_back({100 + customer, {1}});
        }
        reason = feed(table);
    }
    CHECK(reason.contains("12 of 20 ASPAs") == falls);
}

TEST_CASE_METHOD(Guarded, "a loss of over a fifth and over 1,000 of one label's VRPs is suspect, also in two steps") {
    const auto labelled = [this](std::uint32_t first, std::uint32_t end_of_south) {
        Dataset data = samples::dataset(numbered(first, 200'000), clock.now.wall, 5);
        data.labels = {{"south", numbered(first, end_of_south)}, {"north", numbered(end_of_south, 200'000)}};
        return data;
    };
    const auto [size, lost, suspect] = GENERATE(table<std::uint32_t, std::uint32_t, bool>(
        {{10'000, 2000, false}, {10'000, 2001, true}, {2000, 1000, false}, {2000, 1001, true}}));
    feed(labelled(0, size));
    if (GENERATE(false, true)) CHECK(feed(labelled(lost / 2, size)).empty());
    CHECK(feed(labelled(lost, size)).contains("of trust anchor \"south\"") == suspect);
}

TEST_CASE_METHOD(Guarded, "a loss of over a fifth of a large repository's manifests is suspect") {
    const auto with_manifests = [this](std::size_t manifests, std::size_t elsewhere) {
        Dataset data = samples::dataset(numbered(0, 10), clock.now.wall, 5);
        data.repositories = {{{"rpki.example.net", {manifests}}, {"other.example", {elsewhere}}},
                             manifests + elsewhere};
        return data;
    };
    const auto [had, has, elsewhere, suspect] = GENERATE(table<std::size_t, std::size_t, std::size_t, bool>(
        {{10, 8, 990, false}, {10, 7, 990, true}, {10, 0, 991, false}, {9, 0, 10, false}}));
    feed(with_manifests(had, elsewhere));
    CHECK(feed(with_manifests(has, elsewhere)).contains("manifests of rpki.example.net") == suspect);
}

TEST_CASE_METHOD(Guarded, "only a later file with a later date, from a validator that fetches, confirms a loss") {
    struct Row {
        const char* name;
        Seconds written, date;  // after those of the first file that lacks the records
        bool confirms;
    };
    const Row row = GENERATE(values<Row>({
        {"written an hour later", 1h, 1s, true},
        {"written too soon", 1h - 1s, 1h - 1s, false},
        {"with the same date", 1h, 0s, false},
        {"written two hours after its date", 3h, 1h, true},
        {"from an isolated validator", 3h + 1s, 1h, false},
    }));
    INFO(row.name);
    feed(numbered(0, 150'000));
    feed(numbered(5000, 150'000));
    const Time first = clock.now.wall;
    pass(5h);
    Dataset data = samples::dataset(numbered(5000, 150'000), first + row.written, 5);
    data.as_of = first + row.date;
    feed(data);
    CHECK(guard.holding() != row.confirms);
}

TEST_CASE_METHOD(Guarded, "nothing confirms a loss of over half of the VRPs, unless it leaves a global table") {
    const auto [had, has, confirmed] = GENERATE(table<std::uint32_t, std::uint32_t, bool>(
        {{5000, 2500, true}, {5000, 2499, false}, {300'000, 100'000, true}, {300'000, 99'999, false}}));
    feed(numbered(0, had));
    // A stale table gives way to a suspect file at once, but not to such a one.
    const bool stale = GENERATE(false, true);
    pass(stale ? 72h : 0h);
    feed(numbered(0, has));
    if (!stale) {
        pass(1h);
        feed(numbered(0, has));
    }
    CHECK(lets_through(numbered(0, confirmed ? has : had)));
}

TEST_CASE_METHOD(Guarded, "a union does not make the same loss look smaller") {
    policy.hold_above = 30;
    feed(numbered(0, 4000));
    for (int file = 0; file < 2; ++file) CHECK(!feed(numbered(1500, 20'000)).empty());
}

TEST_CASE_METHOD(Guarded, "a further loss gets a hold of its own, and the first is confirmed on time") {
    feed(numbered(0, 20'000));
    const Time whole = clock.now.wall;
    pass(1min);
    feed(numbered(1500, 20'000));
    pass(58min);
    feed(numbered(1510, 20'000));
    const Time before_second_loss = clock.now.wall;
    CHECK(guard.state()->holds.size() == 1);
    pass(1min);
    const bool by_anchors = GENERATE(false, true);
    const rtr::Table last = by_anchors ? numbered(1520, 20'000) : numbered(8000, 20'000);
    feed(last, by_anchors ? 1 : 5);
    CHECK((guard.state()->holds.back().id == 2 && guard.let_through()->as_of() == whole));
    pass(1min);
    feed(last, by_anchors ? 1 : 5);
    CHECK((lets_through(numbered(1510, 20'000)) && guard.let_through()->as_of() == before_second_loss));
    CHECK(guard.state()->gone.empty());
    pass(59min);
    feed(last, by_anchors ? 1 : 5);
    CHECK((lets_through(last) && !guard.holding()));
    CHECK(guard.state()->gone.empty() != by_anchors);
}

TEST_CASE_METHOD(Guarded, "a drip during a hold does not slip out with it") {
    feed(numbered(0, 40'000));
    feed(numbered(1500, 40'000));
    pass(59min);
    for (std::uint32_t first = 2400; first < 19'000; first += 900) feed(numbered(first, 40'000));
    pass(1min);
    feed(numbered(18'600, 40'000));
    CHECK(lets_through(numbered(2400, 40'000)));
}

TEST_CASE_METHOD(Guarded, "a union keeps providers and labels, and counts no changed ASPA as withheld") {
    Dataset first = samples::dataset(samples::table_of({}, {{10, {1, 2}}, {11, {1}}}), clock.now.wall, 5);
    first.labels["south"] = samples::table_of({}, {{11, {}}});
    feed(first);
    feed(samples::table_of({}, {{10, {2, 3}}}), 4);
    CHECK(lets_through(samples::table_of({}, {{10, {1, 2, 3}}, {11, {1}}})));
    CHECK((guard.let_through()->data->labels == first.labels));
    guard.take_stock(clock.now);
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
