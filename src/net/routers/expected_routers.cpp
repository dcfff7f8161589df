#include "routers/expected_routers.hpp"

#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::net {
namespace {

// A router that retries every ten minutes, as RFC 8210 suggests, must be able to flap.
constexpr std::chrono::hours flap_window{1};
constexpr std::size_t flaps_to_be_flapping = 3;
constexpr std::size_t most_flaps_kept = 1000;

std::string name_and_address(const std::string& name, const rtr::Prefix& address) {
    return printable(fmt::format("{} ({})", name, address_text(address)));
}

std::size_t count_recent(const std::vector<Instant>& flaps, Instant now) {
    return static_cast<std::size_t>(flaps.end() - std::ranges::upper_bound(flaps, now - flap_window));
}

RouterEvent connected_event(const std::string& who) {
    return {"router_connected", log::Level::info, fmt::format("router {} is connected", who)};
}

RouterEvent absent_event(const std::string& who, std::string_view cause) {
    return {"router_absent", log::Level::warning, fmt::format("router {} is absent: {}", who, printable(cause))};
}

}  // namespace

void ExpectedRouters::expect(const std::vector<RouterSettings>& routers,
                             const std::function<bool(const rtr::Prefix&)>& is_here, const Now& now) {
    std::map<rtr::Prefix, Router> expected;
    for (const RouterSettings& settings : routers) {
        Router& router = expected[settings.prefix];
        if (const auto known = routers_.find(settings.prefix); known != routers_.end()) {
            router = known->second;
        } else if (!is_here(settings.prefix)) {
            router.absent_since = now;
            router.cause = settings.md5_key ? "never seen; nor would it be with a wrong TCP-MD5 key" : "never seen";
        }
        router.name = settings.name.value_or("");
    }
    routers_ = std::move(expected);
}

std::optional<RouterEvent> ExpectedRouters::came(const rtr::Prefix& address) {
    const auto found = routers_.find(address);
    if (found == routers_.end()) return std::nullopt;
    Router& router = found->second;
    router.absent_since.reset();
    if (router.flapping) return std::nullopt;
    return connected_event(name_and_address(router.name, address));
}

std::optional<RouterEvent> ExpectedRouters::went(const rtr::Prefix& address, std::string_view why, Departure how,
                                                 const Now& now) {
    const auto found = routers_.find(address);
    if (found == routers_.end()) return std::nullopt;
    Router& router = found->second;
    router.absent_since = now;
    router.cause = "closed";
    router.cause += fmt::format(": {}", why);
    if (how == Departure::own) {
        ++router.flaps_total;
        if (router.flaps.size() == most_flaps_kept) router.flaps.erase(router.flaps.begin());
        router.flaps.push_back(now.steady);
    }
    if (router.flapping) return std::nullopt;

    const std::string who = name_and_address(router.name, address);
    const std::size_t recent = count_recent(router.flaps, now.steady);
    if (how == Departure::sent_away || recent < flaps_to_be_flapping) return absent_event(who, router.cause);
    router.flapping = true;
    return RouterEvent{"router_flapping", log::Level::warning,
                       fmt::format("router {} flaps: it went away {} times within an hour, and was last {}", who,
                                   recent, printable(router.cause))};
}

void ExpectedRouters::failed(const rtr::Prefix& address, std::string_view cause) {
    const auto found = routers_.find(address);
    if (found != routers_.end() && found->second.absent_since) found->second.cause = cause;
}

std::vector<RouterEvent> ExpectedRouters::settle(Instant now) {
    std::vector<RouterEvent> events;
    for (auto& [address, router] : routers_) {
        if (!router.flapping || now - router.flaps.back() < patience) continue;
        router.flapping = false;
        const std::string who = name_and_address(router.name, address);
        events.push_back(router.absent_since ? absent_event(who, router.cause) : connected_event(who));
    }
    return events;
}

std::size_t ExpectedRouters::flaps(const rtr::Prefix& address, Instant now) const {
    const auto found = routers_.find(address);
    return found == routers_.end() ? 0 : count_recent(found->second.flaps, now);
}

std::vector<AbsentRouter> ExpectedRouters::absent(Instant now) const {
    std::vector<AbsentRouter> all;
    for (const auto& [address, router] : routers_) {
        if (!router.absent_since) continue;
        all.push_back({router.name, address, router.absent_since->wall, router.cause, count_recent(router.flaps, now)});
    }
    return all;
}

void ExpectedRouters::count_into(std::map<std::string, NamedRouter>& named) const {
    for (const auto& [address, router] : routers_) {
        NamedRouter& figures = named[router.name];
        ++figures.expected;
        if (router.absent_since) ++figures.absent;
        if (router.flapping) ++figures.flapping;
        figures.flaps_total += router.flaps_total;
    }
}

std::optional<Diagnosis> ExpectedRouters::trouble(const std::vector<std::string>& lagging, Instant now) const {
    constexpr std::size_t few = 3;
    std::vector<std::string> gone;
    std::vector<std::string> flapping;
    for (const auto& [address, router] : routers_) {
        const bool long_gone = router.absent_since && now - router.absent_since->steady >= patience;
        if (!long_gone && !router.flapping) continue;
        // Only the first few are shown, and there may be thousands each second.
        std::vector<std::string>& list = long_gone ? gone : flapping;
        list.push_back(list.size() < few ? name_and_address(router.name, address) : "");
    }

    std::vector<std::string> findings;
    const auto add = [&](const std::vector<std::string>& routers, std::string_view what) {
        if (routers.empty()) return;
        findings.push_back(fmt::format("{} {}: {}", count_of(routers.size(), "router"), what, first_few(routers, few)));
    };
    add(gone, fmt::format("absent for {} or more", format_duration(patience)));
    add(flapping, "flapping");
    add(lagging, fmt::format("lagging for {} or more", format_duration(patience)));
    if (findings.empty()) return std::nullopt;

    std::string remedy = "see `ccrtrctl routers` for the causes, and check the RTR session on each router";
    if (!gone.empty() || !flapping.empty()) {
        remedy += "; if one need not be here, set expect = false in its [[router]] and reload";
    }
    return Diagnosis{printable(fmt::to_string(fmt::join(findings, "; "))), std::move(remedy)};
}

void Refusals::add(const rtr::Prefix& address, std::string_view cause, Time now) {
    auto found = std::ranges::find(addresses_, address, &RefusedAddress::address);
    if (found == addresses_.end()) {
        if (addresses_.size() == most) addresses_.pop_back();
        found = addresses_.insert(addresses_.end(), RefusedAddress{.address = address, .first = now});
    }
    found->last = now;
    ++found->count;
    found->cause = cause;
    std::rotate(addresses_.begin(), found, found + 1);
}

std::string first_few(const std::vector<std::string>& items, std::size_t few) {
    const std::size_t shown = std::min(items.size(), few);
    const std::string list = fmt::to_string(fmt::join(std::span(items).first(shown), ", "));
    return shown == items.size() ? list : fmt::format("{} and {} more", list, items.size() - shown);
}

}  // namespace ccrtrd::net
