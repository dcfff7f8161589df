#pragma once

#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "bmp/log_quota.hpp"
#include "bmp/stale_routes.hpp"
#include "feeds/feed_registry.hpp"

namespace ccrtrd::routes {

// One BMP connection.
struct BmpConnection {
    std::uint64_t number = 0;
    Endpoint station;
    rtr::Prefix address;
};

// The BMP routers, each of which is a feed on the registry. A router is known by its address and the name that it
// gives, so its routes can stand in from the end of one connection until those of the next have arrived. For any
// thread.
class BmpRouters {
public:
    struct LastRoutes {
        ConnectionRoutes received;
        Instant until;
    };

    struct Report {
        std::string name;
        ConnectionRoutes received;
        bool arriving = true;
        std::optional<Instant> stale_until;  // while the connection has any
        std::optional<Time> last_heard;
        Instant received_at;
        bool only_withdraws = false;
        std::uint64_t bad_messages = 0;
        std::string first_bad_message;
    };

    BmpRouters(FeedRegistry& registry, const Limits& limits) : registry_(registry), limits_(limits) {}

    // At a connection's first message. Returns the routes of the router's last one, even if that is still open.
    LastRoutes admit(const BmpConnection& connection, const std::string& name);
    // Returns false if all routers together hold too much, and this one more than its share.
    bool report(const BmpConnection& connection, const Report& report);
    // The connection has ended. `state` is `disconnected` or `failed`.
    void disconnect(const BmpConnection& connection, const Report& last, FeedState state, const std::string& cause);

    // Drops the routes whose time is up. Returns when that is next so.
    Instant expire();
    // Their connections must have ended.
    void forget(const std::function<bool(const BmpConnection&)>& is_unwanted);

private:
    struct Router {
        BmpConnection connection;  // its present or last one
        std::string name;
        bool connected = false;
        FeedRegistry::FeedId feed = 0;
        FeedStatus status;
        std::string last_failure;
        bool partial = true;  // as in a FeedUpdate
        ConnectionRoutes live;
        ConnectionRoutes kept;  // from its last connection, until the next one reports
        std::optional<Instant> kept_until;
    };
    // After a router's reboot, its old connection is found dead only when the new one has long been there.
    struct Superseded {
        BmpConnection connection;
        Instant since;
        std::uint64_t bytes = 0;
    };
    using Routers = std::list<Router>;

    Routers::iterator find_or_add(const BmpConnection& connection, const std::string& name);
    [[nodiscard]] std::string unique_name(const BmpConnection& connection, const std::string& name) const;
    void make_room(const BmpConnection& connection);
    void post_connected(Router& router, const Report& report);
    void post(const Router& router);
    Routers::iterator erase(Routers::iterator router);

    FeedRegistry& registry_;
    Limits limits_;
    std::mutex mutex_;
    LogQuota log_quota_;
    Routers routers_;                                 // oldest first
    std::map<std::uint64_t, Superseded> superseded_;  // by the number of the call
};

}  // namespace ccrtrd::routes
