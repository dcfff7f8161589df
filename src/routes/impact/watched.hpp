#pragma once

#include <mutex>

#include "ccrtrd/base/diagnosis.hpp"
#include "ccrtrd/base/time.hpp"
#include "ccrtrd/routes/own_network.hpp"
#include "rtr/history.hpp"

namespace ccrtrd::routes {

// Tells the routes that are watched: our own, those from a customer, and those that --watch names.
class WatchList {
public:
    // The routes must outlive it.
    explicit WatchList(const Routes& routes) : policy_(routes.policy), own_ases_(OwnNetwork::of(routes).ases) {}

    [[nodiscard]] bool has(const RouteView& route, const verify::Session& session) const;

private:
    const verify::Policy& policy_;
    std::set<rtr::Asn> own_ases_;
};

// A watched route that an update has made invalid.
struct WatchedRoute {
    Route route;
    verify::Session session;
    rtr::Serial serial = 0;  // of that update
    Time since;
    Time last_seen;                    // in a feed
    bool withdrawn = false;            // It has left a feed that would show it even if routers rejected it.
    bool feed_shows_rejected = false;  // It has been seen in such a feed since the start.
};

// Keeps those routes until they recover, and says whether the problem `watched` stands. Any thread may ask for
// trouble() and by_origin(); all else is for one thread.
class WatchedRoutes {
public:
    // One route stands for all of its prefix and origin.
    void add(WatchedRoute route);
    // With no table, nothing recovers.
    void review(const rtr::Table* table, const Routes& routes, Time now);

    [[nodiscard]] bool empty() const { return routes_.empty(); }
    [[nodiscard]] std::vector<WatchedRoute> all() const;
    // Whether all() is worth storing anew since the last call.
    bool take_changed() { return std::exchange(changed_, false); }

    [[nodiscard]] std::optional<Diagnosis> trouble() const;
    // How many there are of each origin AS. An AS_SET counts as AS0.
    [[nodiscard]] std::map<rtr::Asn, std::size_t> by_origin() const;

private:
    void publish();

    std::map<std::pair<rtr::Prefix, rtr::Asn>, WatchedRoute> routes_;
    bool changed_ = false;

    mutable std::mutex mutex_;
    std::optional<Diagnosis> trouble_;
    std::map<rtr::Asn, std::size_t> by_origin_;
};

}  // namespace ccrtrd::routes
