#include "src/net/routers/expected_routers.hpp"

#include "support/catch.hpp"

namespace expected_routers_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using Departure = net::ExpectedRouters::Departure;

namespace {

rtr::Prefix address(int context) { return rtr::parse_prefix(fmt::format("192.0.2.{}", context)).value(); }

std::string code_of(const std::optional<net::RouterEvent>& event) { return event ? event->code : "none"; }

struct Expecting {
    Now now{Time(1'800'000'000s), Instant(1s)};
    const rtr::Prefix edge1 = address(1);
    net::ExpectedRouters expected_routers;

    Expecting() { expect({{edge1, "edge1"}}, false); }

    void expect(const std::vector<net::RouterSettings>& routers, bool here) {
        expected_routers.expect(routers, [here](const rtr::Prefix&) { return here; }, now);
    }
    void pass(Seconds time) { now = {now.wall + time, now.steady + time}; }
    std::string visit(Departure how = Departure::own) {
        expected_routers.came(edge1);
        return code_of(expected_routers.went(edge1, "it hung up", how, now));
    }
    [[nodiscard]] std::string trouble() const {
        return expected_routers.trouble({}, now.steady).value_or(Diagnosis{"none"}).text;
    }
    [[nodiscard]] net::AbsentRouter absent() const {
        const std::vector<net::AbsentRouter> all = expected_routers.absent(now.steady);
        REQUIRE(all.size() == 1);
        return all.front();
    }
};

}  // namespace

TEST_CASE_METHOD(Expecting, "an expected router is absent at once, and a problem after 15 minutes") {
    const Time start = now.wall;
    CHECK(absent().cause == "never seen");
    pass(15min - 1s);
    expected_routers.failed(edge1, "refused: by a rule");
    CHECK(absent().cause == "refused: by a rule");
    CHECK(absent().since == start);
    CHECK(trouble() == "none");
    pass(1s);
    CHECK(trouble() == "1 router absent for 15m or more: edge1 (192.0.2.1)");

    CHECK(code_of(expected_routers.came(edge1)) == "router_connected");
    expected_routers.failed(edge1, "refused: a second connection");
    CHECK(expected_routers.absent(now.steady).empty());
    CHECK(trouble() == "none");

    const auto event = expected_routers.went(edge1, "it reported\nan error", Departure::own, now);
    CHECK(event.value().text == "router edge1 (192.0.2.1) is absent: closed: it reported\\x0aan error");
    CHECK(absent().since == now.wall);
    CHECK(trouble() == "none");
}

TEST_CASE_METHOD(Expecting, "a step of the clock makes no router's absence long") {
    now.wall += 24h;
    CHECK(trouble() == "none");
}

TEST_CASE_METHOD(Expecting, "routers that are not expected come and go unnoticed") {
    CHECK_FALSE(expected_routers.came(address(2)));
    CHECK_FALSE(expected_routers.went(address(2), "it hung up", Departure::own, now));
    CHECK(absent().name == "edge1");
}

TEST_CASE_METHOD(Expecting, "a router flaps from its third loss in an hour until it has stayed for 15 minutes") {
    CHECK(visit() == "router_absent");
    pass(1h);
    CHECK(visit() == "router_absent");
    pass(10min);
    CHECK(visit() == "router_absent");
    pass(10min);
    CHECK(visit() == "router_flapping");
    CHECK(trouble() == "1 router flapping: edge1 (192.0.2.1)");
    CHECK(visit() == "none");
    CHECK(absent().flaps == 4);

    CHECK_FALSE(expected_routers.came(edge1));
    pass(15min - 1s);
    CHECK(expected_routers.settle(now.steady).empty());
    pass(1s);
    CHECK(code_of(expected_routers.settle(now.steady).at(0)) == "router_connected");
    CHECK(trouble() == "none");

    pass(1h);
    std::map<std::string, net::NamedRouter> named;
    expected_routers.count_into(named);
    CHECK(named.at("edge1").flaps_total == 5);
    CHECK(expected_routers.flaps(edge1, now.steady) == 0);
}

TEST_CASE_METHOD(Expecting, "a router that the cache sends away does not flap") {
    for (int time = 0; time < 5; ++time) CHECK(visit(Departure::sent_away) == "router_absent");
    CHECK(absent().flaps == 0);
    CHECK(trouble() == "none");
}

TEST_CASE_METHOD(Expecting, "a reload keeps a router's past, and forgets one that is no longer expected") {
    visit();
    pass(15min);
    expect({{edge1, "renamed"}, {address(2), "connected"}}, true);
    CHECK(absent().flaps == 1);
    CHECK(trouble() == "1 router absent for 15m or more: renamed (192.0.2.1)");
    expect({}, false);
    CHECK(trouble() == "none");
}

TEST_CASE_METHOD(Expecting, "the problem counts all routers, and names a few") {
    std::vector<net::RouterSettings> routers;
    for (int context = 1; context <= 39; ++context) routers.push_back({address(context), fmt::format("r{}", context)});
    expect(routers, false);
    pass(15min);
    CHECK(expected_routers.trouble({"198.51.100.1:4000"}, now.steady).value().text ==
          "39 routers absent for 15m or more: r1 (192.0.2.1), r2 (192.0.2.2), r3 (192.0.2.3) and 36 more; "
          "1 router lagging for 15m or more: 198.51.100.1:4000");
}

TEST_CASE("only the addresses that were refused last are kept") {
    net::Refusals refusals;
    for (int context = 1; context <= 200; ++context) {
        refusals.add(address(context), "a stranger", Time(Seconds(context)));
        refusals.add(address(0), fmt::format("attempt {}", context), Time(Seconds(context)));
    }
    const std::vector<net::RefusedAddress>& kept = refusals.latest_first();
    REQUIRE(kept.size() == 100);
    CHECK(kept[0].count == 200);
    CHECK(kept[0].cause == "attempt 200");
    CHECK(kept[0].first == Time(1s));
    CHECK(kept[0].last == Time(200s));
    CHECK(kept[1].address == address(200));
    CHECK(kept.back().address == address(102));
}

}  // namespace expected_routers_test
