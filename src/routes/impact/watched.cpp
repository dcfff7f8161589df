#include "impact/watched.hpp"

#include "ccrtrd/base/text.hpp"
#include "table/walk.hpp"

namespace ccrtrd::routes {
namespace {

constexpr std::size_t most_watched_routes = 100'000;
// Most feeds lose a route once routers reject it, so its absence is no recovery. But it may have been given up.
constexpr Seconds longest_absence = std::chrono::days(1);
// The time at which a route was last seen is stored, so it moves only in steps.
constexpr Seconds last_seen_step = std::chrono::hours(1);

enum class Presence { absent, watched, unwatched };

// A pre-policy feed, and a plain list of routes, also have the routes that routers reject.
bool shows_rejected(const RouteView& route, const verify::Session& session) {
    return session.pre_policy || (!route.peer && !session.loc_rib);
}

// Looks for invalid routes with the same prefix and origin, and notes the kind of feed that has them.
Presence look_for(WatchedRoute& wanted, Walk& walk, verify::Judge& judge, const WatchList& list) {
    Presence found = Presence::absent;
    walk.seek(wanted.route.prefix);
    if (walk.done() || walk.prefix() != wanted.route.prefix) return found;
    bool is_shown = false;
    walk.for_each([&](const RouteView& route, const verify::Session& session) {
        if (route.origin != wanted.route.origin || !judge.is_invalid(route, session)) return;
        if (found != Presence::watched) found = list.has(route, session) ? Presence::watched : Presence::unwatched;
        is_shown = is_shown || shows_rejected(route, session);
    });
    if (found != Presence::absent) wanted.feed_shows_rejected = is_shown;
    return found;
}

std::string route_text(const Route& route) {
    return to_string(route.prefix) + (route.origin ? fmt::format(" AS{}", *route.origin) : "");
}

}  // namespace

bool WatchList::has(const RouteView& route, const verify::Session& session) const {
    const rtr::Asn origin = route.origin.value_or(0);
    if (own_ases_.contains(origin) || policy_.watched_ases.contains(origin)) return true;
    for (unsigned length = 0; length <= route.prefix.length && !policy_.watched_prefixes.empty(); ++length) {
        if (policy_.watched_prefixes.contains(route.prefix.truncated(length))) return true;
    }
    return policy_.role_of_neighbor(route, session) == Role::customer;
}

void WatchedRoutes::add(WatchedRoute route) {
    if (routes_.size() >= most_watched_routes) return;
    const std::pair key(route.route.prefix, route.route.origin.value_or(0));
    if (routes_.contains(key)) return;
    routes_[key] = std::move(route);
    changed_ = true;
}

void WatchedRoutes::review(const rtr::Table* table, const Routes& routes, Time now) {
    if (table != nullptr && !routes_.empty()) {
        verify::Judge judge(*table, routes.policy);
        const WatchList list(routes);
        Walk walk(routes);
        for (auto entry = routes_.begin(); entry != routes_.end();) {
            WatchedRoute& one = entry->second;
            const auto before = std::pair(one.last_seen, one.withdrawn);
            const Presence presence = look_for(one, walk, judge, list);
            if (presence == Presence::watched && std::chrono::abs(now - one.last_seen) >= last_seen_step)
                one.last_seen = now;
            if (presence == Presence::watched) one.withdrawn = false;
            if (presence == Presence::absent && one.feed_shows_rejected) one.withdrawn = true;
            const bool is_over = presence == Presence::unwatched || now - one.last_seen > longest_absence ||
                                 (presence == Presence::absent && !judge.is_invalid(one.route.view(), one.session));
            changed_ = changed_ || is_over || before != std::pair(one.last_seen, one.withdrawn);
            entry = is_over ? routes_.erase(entry) : std::next(entry);
        }
    }
    publish();
}

void WatchedRoutes::publish() {
    std::vector<const WatchedRoute*> counted;
    std::map<rtr::Asn, std::size_t> by_origin;
    for (const auto& [key, one] : routes_) {
        if (one.withdrawn) continue;
        counted.push_back(&one);
        ++by_origin[key.second];
    }
    std::optional<Diagnosis> trouble;
    if (!counted.empty()) {
        const auto with_update = [](const WatchedRoute* one) {
            return fmt::format("{}, since serial {} of {}", route_text(one->route), one->serial,
                               format_time(one->since));
        };
        trouble = {fmt::format("{} of yours or of a customer {} turned invalid: {}", count_of(counted.size(), "route"),
                               counted.size() == 1 ? "has" : "have", first_few(counted, with_update)),
                   fmt::format("Run `ccrtrctl why {}`, and have the holder fix the ROA or the ASPA. Meanwhile, "
                               "`ccrtrctl exception` can make your own routers accept the route.",
                               route_text(counted.front()->route))};
    }
    const std::lock_guard lock(mutex_);
    trouble_.swap(trouble);
    by_origin_.swap(by_origin);
}

std::vector<WatchedRoute> WatchedRoutes::all() const {
    std::vector<WatchedRoute> listed;
    listed.reserve(routes_.size());
    for (const auto& [key, one] : routes_) listed.push_back(one);
    return listed;
}

std::optional<Diagnosis> WatchedRoutes::trouble() const {
    const std::lock_guard lock(mutex_);
    return trouble_;
}

std::map<rtr::Asn, std::size_t> WatchedRoutes::by_origin() const {
    const std::lock_guard lock(mutex_);
    return by_origin_;
}

}  // namespace ccrtrd::routes
