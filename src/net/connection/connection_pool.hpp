#pragma once

#include <deque>
#include <future>
#include <set>

#include "connection/shedding.hpp"

namespace ccrtrd::net {

// Owns the connections: makes room for new ones, gives them turns, and ends them at a stop.
class ConnectionPool final : public Scheduler {
public:
    ConnectionPool(Loop& loop, ServerContext& context);

    void admit(Fd socket, const Endpoints& endpoints, const SharedListenerRules& rules);
    // Returns how many go on.
    std::size_t resume(std::vector<PassedConnection> passed, const Listeners& listeners);

    void on_published();
    void on_body_built();
    // After a change of settings. Returns the routers that it closed, each with the reason.
    std::vector<std::string> reconsider(const Listeners& listeners);
    [[nodiscard]] std::vector<RouterStatus> statuses(const Now& now) const;
    // Those that are overdue by `time` or more.
    [[nodiscard]] std::vector<std::string> lagging(Seconds time, Instant now) const;

    // How long a stop lets responses finish.
    static constexpr Seconds stopping_time{3};
    // As Server::stop().
    std::future<Handover> stop(std::vector<PassedListener> listeners, std::optional<std::size_t> most);
    [[nodiscard]] bool is_stopping() const { return stop_by_.has_value(); }

private:
    Loop& loop() override { return loop_; }
    void wants_turn(ConnectionId id) override;
    void awaits_body(ConnectionId id) override { awaiting_.insert(id); }
    void has_queried(ConnectionId id) override { silent_.erase(id); }
    void has_written() override;
    void has_ended(ConnectionId id) override;

    Connection& add(Fd socket, const Endpoints& endpoints, const SharedListenerRules& rules);
    bool make_room(const Endpoints& newcomer);
    void post_turn();
    void give_turn();
    void destroy_ended();
    void finish_stop();
    void watch_backlogs();
    void close_all();

    Loop& loop_;
    ServerContext& context_;
    std::size_t descriptors_;
    Connections connections_;
    Connections ended_;
    ConnectionId last_id_ = 0;
    std::set<ConnectionId> silent_;
    std::set<ConnectionId> awaiting_;
    std::deque<ConnectionId> turns_;
    bool turn_posted_ = false;
    Timer backlog_timer_{loop_, [this] { watch_backlogs(); }};

    std::optional<Instant> stop_by_;
    std::optional<std::promise<Handover>> stopping_;
    Handover handover_;
    std::size_t most_passed_ = 0;
    Timer stop_timer_{loop_, [this] { close_all(); }};
};

}  // namespace ccrtrd::net
