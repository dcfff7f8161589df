#include "roster.hpp"

#include <algorithm>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "route_table.hpp"

namespace ccrtrd::routes {
namespace {

std::size_t routes_of(const Roster::Holding& holding) { return holding.table ? holding.table->routes : 0; }

}  // namespace

bool Roster::report(const Call& call, const Report& report) {
    const std::lock_guard lock(mutex_);
    Router& router = *find_or_add(call, report.name);
    router.live = report.holding;
    router.arriving = report.arriving;
    // Some routers pause for long before their first route.
    const bool has_arrived = !report.arriving && routes_of(router.live) > 0;
    if (has_arrived || routes_of(router.live) >= routes_of(router.kept)) {
        router.kept = {};
        router.kept_until.reset();
    }
    std::uint64_t bytes = 0;
    for (const Router& each : routers_) bytes += each.live.bytes + each.kept.bytes;
    if (bytes > limits_.bytes_of_all_routers && router.live.bytes > limits_.bytes_of_all_routers / routers_.size()) {
        return false;
    }
    router.status.updated_at = report.last_heard;
    post_connected(router);
    return true;
}

void Roster::post_connected(Router& router) {
    const bool ready = !router.arriving && !router.kept.table;
    if (ready && router.status.state != FeedState::ready) {
        log::info("BMP router {} has sent {}", router.status.name, count_of(routes_of(router.live), "route"));
        router.last_failure.clear();
    }
    router.status.state = ready ? FeedState::ready : FeedState::loading;
    router.status.detail = ready ? "" : "its table is still arriving";
    if (router.kept.table) router.status.detail += "; the routes of its last connection count meanwhile";
    post(router);
}

void Roster::part(const Call& call, const Report& last, FeedState state, const std::string& cause) {
    const std::lock_guard lock(mutex_);
    const auto router = find_or_add(call, last.name);
    router->connected = false;
    router->live = {};
    // Half a table does not replace a whole one, nor prolong its time.
    const bool is_whole = !last.arriving && routes_of(last.holding) > 0;
    if (!router->kept_until || is_whole || routes_of(last.holding) >= routes_of(router->kept)) {
        router->kept = last.holding;
        router->kept_until = Instant::clock::now() + limits_.linger;
    }
    if (last.last_heard) router->status.updated_at = last.last_heard;
    router->status.state = state;
    router->status.detail = cause;
    if (routes_of(router->kept) > 0) {
        const Now now = Now::read();
        const Time until = now.wall + std::chrono::round<Seconds>(*router->kept_until - now.steady);
        router->status.detail += "; its routes count until " + format_time(until);
    }

    // After a router's reboot, its old connection is found dead only when the new one has long been there.
    const auto successor = std::ranges::find_if(routers_, [&](const Router& other) {
        return other.connected && other.call.number > call.number && other.call.address == call.address &&
               other.name == router->name;
    });
    if (successor != routers_.end()) {
        if (successor->status.state == FeedState::loading && routes_of(router->kept) > routes_of(successor->live)) {
            successor->kept = router->kept;
            successor->kept_until = router->kept_until;
            post_connected(*successor);
        }
        erase(router);
        return;
    }
    if (state != FeedState::failed || cause != router->last_failure) {
        log::warning("lost BMP router {}: {}", router->status.name, router->status.detail);
    }
    if (state == FeedState::failed) router->last_failure = cause;
    post(*router);
}

Instant Roster::expire() {
    const std::lock_guard lock(mutex_);
    Instant next = Instant::max();
    for (auto router = routers_.begin(); router != routers_.end();) {
        if (!router->kept_until || Instant::clock::now() < *router->kept_until) {
            next = std::min(next, router->kept_until.value_or(next));
            ++router;
            continue;
        }
        if (routes_of(router->kept) > 0) {
            log::warning("dropped {} from the last connection of BMP router {}",
                         count_of(routes_of(router->kept), "route"), router->status.name);
        }
        router->kept = {};
        router->kept_until.reset();
        if (router->connected) post_connected(*router);
        router = router->connected ? std::next(router) : erase(router);
    }
    return next;
}

void Roster::forget(const std::function<bool(const Call&)>& is_unwanted) {
    const std::lock_guard lock(mutex_);
    for (auto router = routers_.begin(); router != routers_.end();) {
        router = is_unwanted(router->call) ? erase(router) : std::next(router);
    }
}

Roster::Routers::iterator Roster::find_or_add(const Call& call, const std::string& name) {
    auto router = std::ranges::find(routers_, call.number, [](const Router& each) { return each.call.number; });
    if (router != routers_.end()) return router;
    router = std::ranges::find_if(routers_, [&](const Router& each) {
        return !each.connected && each.call.address == call.address && each.name == name;
    });
    if (router == routers_.end()) {
        make_room(call);
        Routers added(1);
        router = added.begin();
        router->name = name;
        router->status.kind = FeedKind::bmp;
        router->status.name = unique_name(call, name);
        router->feed = board_.add(FeedKind::bmp, router->status.name);
        routers_.splice(routers_.end(), added);
    }
    router->call = call;
    router->connected = true;
    return router;
}

std::string Roster::unique_name(const Call& call, const std::string& name) const {
    const std::string plain = address_text(call.address) + (name.empty() ? "" : " (" + printable(name) + ")");
    std::string unique = plain;
    const auto has_it = [&](const Router& router) { return router.status.name == unique; };
    for (unsigned number = 2; std::ranges::any_of(routers_, has_it); ++number) {
        unique = fmt::format("{} #{}", plain, number);
    }
    return unique;
}

// What failed at this address before it gave a name is forgotten. So is the least of those that have gone, if many
// have.
void Roster::make_room(const Call& call) {
    std::size_t gone = 0;
    auto least = routers_.end();
    for (auto router = routers_.begin(); router != routers_.end();) {
        if (!router->connected && router->call.address == call.address && router->name.empty() &&
            routes_of(router->kept) == 0) {
            router = erase(router);
            continue;
        }
        if (!router->connected) {
            ++gone;
            if (least == routers_.end() || routes_of(router->kept) < routes_of(least->kept)) least = router;
        }
        ++router;
    }
    if (gone > 0 && gone >= limits_.routers) erase(least);
}

void Roster::post(const Router& router) {
    board_.post(router.feed, {router.status, router.kept.table ? router.kept.table : router.live.table});
}

Roster::Routers::iterator Roster::erase(Routers::iterator router) {
    board_.remove(router->feed);
    return routers_.erase(router);
}

}  // namespace ccrtrd::routes
