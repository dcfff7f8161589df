#pragma once

#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "board.hpp"
#include "log_quota.hpp"
#include "stand_ins.hpp"

namespace ccrtrd::routes {

// One BMP connection.
struct Call {
    std::uint64_t number = 0;
    Endpoint station;
    rtr::Prefix address;
};

// The BMP routers, each of which is a feed on the board. A router is known by its address and the name that it gives,
// so its routes can stand in from the end of one connection until those of the next have arrived. For any thread.
class Roster {
public:
    struct Legacy {
        Holding holding;
        Instant until;
    };

    struct Report {
        std::string name;
        Holding holding;
        bool arriving = true;
        std::optional<Instant> stand_ins_until;  // while the holding has any
        std::optional<Time> last_heard;
        Instant received_at;
        bool only_withdraws = false;
        std::uint64_t bad_messages = 0;
        std::string first_bad_message;
    };

    Roster(Board& board, const Limits& limits) : board_(board), limits_(limits) {}

    // At a connection's first message. Returns the routes of the router's last one, even if that is still open.
    Legacy admit(const Call& call, const std::string& name);
    // Returns false if all routers together hold too much, and this one more than its share.
    bool report(const Call& call, const Report& report);
    // The connection has ended. `state` is `disconnected` or `failed`.
    void part(const Call& call, const Report& last, FeedState state, const std::string& cause);

    // Drops the routes whose time is up. Returns when that is next so.
    Instant expire();
    // Their connections must have ended.
    void forget(const std::function<bool(const Call&)>& is_unwanted);

private:
    struct Router {
        Call call;  // its present or last one
        std::string name;
        bool connected = false;
        Board::FeedId feed = 0;
        FeedStatus status;
        std::string last_failure;
        bool partial = true;  // as in a posting
        Holding live;
        Holding kept;  // from its last connection, until the next one reports
        std::optional<Instant> kept_until;
    };
    // After a router's reboot, its old connection is found dead only when the new one has long been there.
    struct Superseded {
        Call call;
        Instant since;
        std::uint64_t bytes = 0;
    };
    using Routers = std::list<Router>;

    Routers::iterator find_or_add(const Call& call, const std::string& name);
    [[nodiscard]] std::string unique_name(const Call& call, const std::string& name) const;
    void make_room(const Call& call);
    void post_connected(Router& router, const Report& report);
    void post(const Router& router);
    Routers::iterator erase(Routers::iterator router);

    Board& board_;
    Limits limits_;
    std::mutex mutex_;
    LogQuota log_quota_;
    Routers routers_;                                 // oldest first
    std::map<std::uint64_t, Superseded> superseded_;  // by the number of the call
};

}  // namespace ccrtrd::routes
