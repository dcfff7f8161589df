// A connection's rules of time.
#include "src/net/connection/deadlines.hpp"
#include "src/net/connection/notify_pacer.hpp"
#include "src/net/routers/aspa_downgrade.hpp"
#include "support/catch.hpp"

namespace timing_test {

using namespace ccrtrd;
using namespace std::chrono_literals;
using Action = net::Deadlines::Action;
using Deadline = net::Deadlines::Deadline;

constexpr Instant start(1000s);

TEST_CASE("a connection has one deadline at a time, for what it is waiting for") {
    net::Deadlines deadlines(start);
    const net::Settings settings{.timers = {.retry = 100}};
    const auto next = [&](const net::Deadlines::Activity& activity) {
        return deadlines.next(activity, settings, start + 50s);
    };
    deadlines.got_half_pdu(start + 1s);
    CHECK(next({}) == Deadline{start + 60s, Action::close_for_silence});
    deadlines.got_whole_pdu();
    deadlines.got_first_query();
    deadlines.answered(start + 2s);
    CHECK_FALSE(next({}));

    SECTION("an encoder") {
        CHECK(next({.sending = true, .awaits_encoder = true}) == Deadline{start + 62s, Action::decline_delta});
    }
    SECTION("the rest of a PDU, which a trickle does not put off") {
        deadlines.got_half_pdu(start + 10s);
        deadlines.got_half_pdu(start + 20s);
        CHECK(next({}) == Deadline{start + 310s, Action::report_half_pdu});
        CHECK(next({.notify_at = start + 70s}) == Deadline{start + 70s, Action::go_on});
        CHECK(next({.notify_at = start + 400s}) == Deadline{start + 310s, Action::report_half_pdu});
        CHECK_FALSE(next({.sending = true}));
    }
    SECTION("a leader") {
        deadlines.query_waits(start + 10s);
        deadlines.query_waits(start + 11s);
        CHECK_FALSE(next({}));
        CHECK(next({.has_table = true}) == Deadline{start + 12'500ms, Action::go_on});
        CHECK(deadlines.may_catch_up(start + 12'499ms));
        CHECK_FALSE(deadlines.may_catch_up(start + 12'500ms));
        deadlines.answered(start + 13s);
        CHECK(deadlines.may_catch_up(start + 20s));
    }
    SECTION("the router's close") {
        deadlines.began_to_linger(start + 49s);
        CHECK(next({}) == Deadline{start + 52s, Action::end});
        CHECK(next({.stopping = true}) == Deadline{start + 50'010ms, Action::go_on});
    }
}

TEST_CASE("Serial Notifies are spaced out, and that wait is not the router's fault") {
    constexpr Seconds interval = 1h;
    net::NotifyPacer pacer;
    CHECK(pacer.allows(start, interval));
    pacer.notified(start);
    CHECK(pacer.next_allowed(interval) == start + 1h);
    CHECK_FALSE(pacer.allows(start + 1h - 1ms, interval));
    CHECK(pacer.allows(start + 1h, interval));

    SECTION("a router that acted on the last one") {
        pacer.told_of_change(start + 1s);
        pacer.caught_up();
        CHECK(pacer.holds_back(start + 30min, interval));
        CHECK(pacer.overdue(start + 30min) == 0s);
        pacer.notified(start + 1h);
        CHECK(pacer.overdue(start + 1h + 5s) == 5s);
    }
    SECTION("a router that ignores them") {
        CHECK_FALSE(pacer.holds_back(start + 30min, interval));
        pacer.notified(start + 1h);
        CHECK(pacer.overdue(start + 90min) == 90min);
    }
}

TEST_CASE("only a router that rejects its first ASPA is downgraded, and for an hour") {
    const rtr::ErrorReport about_aspa{.code = rtr::ErrorCode::corrupt_data, .pdu = {2, 11}};
    net::AspaDowngrade downgrade;
    CHECK_FALSE(downgrade.take({.code = rtr::ErrorCode::corrupt_data, .pdu = {2, 4}}, 2, start));
    CHECK_FALSE(downgrade.take({.code = rtr::ErrorCode::corrupt_data}, 2, start));
    CHECK_FALSE(downgrade.take({.code = rtr::ErrorCode::transport_error, .pdu = {2, 11}}, 2, start));
    CHECK_FALSE(downgrade.take(about_aspa, 1, start));
    CHECK_FALSE(downgrade.in_force(start));

    CHECK(downgrade.take(about_aspa, 2, start));
    CHECK(downgrade.in_force(start + 1h - 1s));
    CHECK_FALSE(downgrade.in_force(start + 1h));
    downgrade.took_aspa();
    CHECK_FALSE(downgrade.take(about_aspa, 2, start + 2h));
}

}  // namespace timing_test
