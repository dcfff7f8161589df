#include "server_context.hpp"

#include <set>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::net {
namespace {

// Such a router is still absent, but the way to it is not at fault.
void explain_silent_routers(NetworkStatus& status) {
    std::set<rtr::Prefix> silent;
    for (const RouterStatus& router : status.routers) {
        if (!router.version) silent.insert(router.address.address);
    }
    for (AbsentRouter& router : status.absent) {
        if (silent.contains(router.address)) router.cause = "connected, but has sent no query";
    }
}

}  // namespace

ServerContext::ServerContext(Loop& loop, Task on_body_built, OnRouterEvent on_event)
    : bodies_(loop, std::move(on_body_built)), on_event_(std::move(on_event)), denied_timer_(loop, [this] {
          log::warning("left {} about busy or noisy routers out of the log", count_of(peers_.take_denied(), "line"));
      }) {}

void ServerContext::configure(Settings settings, RouterIndex routers) noexcept {
    settings_ = std::move(settings);
    routers_ = std::move(routers);
    bodies_.set_delta_memory(settings_.delta_memory);
}

void ServerContext::expect_routers() {
    std::vector<RouterSettings> expected;
    for (const RouterSettings& router : settings_.routers) {
        if (!router.names_one_address()) continue;
        RouterSettings whole = routers_.settings_for(router.prefix);
        if (whole.expect.value_or(true)) expected.push_back(std::move(whole));
    }
    expected_.expect(expected, [this](const rtr::Prefix& address) { return peers_.is_here(address); }, Now::read());
}

void ServerContext::publish(Service service) {
    service_ = std::move(service);
    bodies_.set_snapshot(service_.snapshot);
}

void ServerContext::count_received(rtr::PduType type) {
    const auto index = static_cast<std::size_t>(type);
    if (index < counters_.pdus_received.size()) ++counters_.pdus_received[index];
}

void ServerContext::count_sent(rtr::Reply::Kind kind) {
    if (kind == rtr::Reply::Kind::table) ++counters_.tables_sent;
    if (kind == rtr::Reply::Kind::delta) ++counters_.deltas_sent;
    if (kind == rtr::Reply::Kind::cache_reset) ++counters_.cache_resets_sent;
    if (kind == rtr::Reply::Kind::error_sent) ++counters_.errors_sent;
}

void ServerContext::tell(log::Level level, const rtr::Prefix& about, std::string_view text) {
    const Instant now = Instant::clock::now();
    if (level == log::Level::debug || peers_.may_log(about, level == log::Level::warning, now)) {
        return log::write(level, text);
    }
    denied_timer_.no_later_than(now + Seconds(10));
}

void ServerContext::announce(const std::optional<RouterEvent>& event) const {
    if (!event) return;
    // Each connection logs its own coming and going.
    if (std::string_view(event->code) == "router_flapping") log::write(event->level, event->text);
    if (on_event_) on_event_(*event);
}

void ServerContext::came(const rtr::Prefix& address, bool passed_on) {
    const std::optional<RouterEvent> event = expected_.came(address);
    if (!passed_on) announce(event);
}

void ServerContext::went(const rtr::Prefix& address, std::string_view why, ExpectedRouters::Departure how) {
    announce(expected_.went(address, why, how, Now::read()));
}

void ServerContext::refused(const rtr::Prefix& address, std::string_view why) {
    ++counters_.refused;
    refusals_.add(address, why, Now::read().wall);
    expected_.failed(address, fmt::format("refused: {}", why));
}

void ServerContext::failed_before_query(const rtr::Prefix& address, std::string_view why) {
    expected_.failed(address, fmt::format("closed: {}", why));
}

void ServerContext::complete(NetworkStatus& status, Instant now) const {
    status.counters = counters_;
    status.absent = expected_.absent(now);
    explain_silent_routers(status);
    status.refused = refusals_.latest_first();
    for (RefusedAddress& one : status.refused) one.name = routers_.settings_for(one.address).name.value_or("");

    // A name with no connection has its figures too, or an alert would have nothing to fire on.
    std::map<std::string, NamedRouter> named;
    for (const RouterSettings& router : settings_.routers) {
        if (router.name) named.try_emplace(*router.name);
    }
    expected_.count_into(named);
    for (RouterStatus& router : status.routers) {
        router.flaps = expected_.flaps(router.address.address, now);
        const auto found = named.find(router.name);
        if (found == named.end() || !router.version) continue;
        ++found->second.connections;
        found->second.overdue = std::max(found->second.overdue, router.overdue);
    }
    for (auto& [name, figures] : named) {
        if (name.empty()) continue;
        figures.name = name;
        status.named.push_back(std::move(figures));
    }
}

std::optional<Diagnosis> ServerContext::review(const std::vector<std::string>& lagging, Instant now) {
    for (const RouterEvent& event : expected_.settle(now)) announce(event);
    return expected_.trouble(lagging, now);
}

}  // namespace ccrtrd::net
