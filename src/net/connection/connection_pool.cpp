#include "connection/connection_pool.hpp"

#include "io/sockets.hpp"

namespace ccrtrd::net {
namespace {

constexpr Seconds backlog_interval{1};

// Routers leave 64 for HTTP clients, 128 for BMP routers, and 128 for sources, the state folder and responses.
std::size_t descriptors_for_routers() {
    const std::size_t limit = raise_descriptor_limit();
    return limit - std::min<std::size_t>(limit / 2, 320);
}

}  // namespace

ConnectionPool::ConnectionPool(Loop& loop, ServerContext& context)
    : loop_(loop), context_(context), descriptors_(descriptors_for_routers()) {}

Connection& ConnectionPool::add(Fd socket, const Endpoints& endpoints, const SharedListenerRules& rules) {
    const ConnectionId id = ++last_id_;
    auto connection = std::make_unique<Connection>(context_, *this, id, std::move(socket),
                                                   Arrival(endpoints, rules, context_.routers()));
    silent_.insert(id);
    return *connections_.emplace(id, std::move(connection)).first->second;
}

void ConnectionPool::admit(Fd socket, const Endpoints& endpoints, const SharedListenerRules& rules) {
    try {
        // A stranger is refused at once, and makes no one else go.
        const bool stranger = !rules->is_proxy(endpoints.peer.address) && !rules->allows(endpoints.peer.address);
        if (!stranger && !make_room(endpoints)) return;
        add(std::move(socket), endpoints, rules).advance();
    } catch (const std::runtime_error& error) {
        context_.tell(log::Level::warning, endpoints.peer.address,
                      fmt::format("cannot serve router {}: {}", to_string(endpoints.peer), error.what()));
    }
}

bool ConnectionPool::make_room(const Endpoints& newcomer) {
    const Settings& settings = context_.settings();
    if (connections_.size() < std::min(settings.max_routers, descriptors_)) return true;
    const std::string limit = settings.max_routers <= descriptors_
                                  ? fmt::format("--max-routers ({})", settings.max_routers)
                                  : fmt::format("the descriptor limit, which allows {} routers", descriptors_);
    if (silent_.empty()) {
        const std::string why = "the cache is at " + limit;
        context_.refused(newcomer.peer.address, why);
        context_.tell(log::Level::warning, newcomer.peer.address,
                      fmt::format("router {} is refused: {}", to_string(newcomer.peer), why));
        return false;
    }
    connections_.at(*silent_.begin())->refuse("it has sent no query, and the cache is at " + limit);
    return true;
}

std::size_t ConnectionPool::resume(std::vector<PassedConnection> passed, const Listeners& listeners) {
    for (PassedConnection& one : passed) {
        const SharedListenerRules rules = listeners.rules_of(one.endpoints.listener);
        // Closed under the key that it has, since the router would not hear a close under the new one.
        const bool same_key =
            one.md5_mark == md5_mark(context_.routers().settings_for(one.endpoints.peer.address).md5_key);
        if (!rules || !same_key) continue;
        Connection& connection = add(std::move(one.socket), one.endpoints, rules);
        connection.resume(one);
        connection.advance();
    }
    return connections_.size();
}

void ConnectionPool::on_published() {
    for_each(connections_, [](Connection& connection) { connection.advance(); });
    shed_old_tables(connections_, context_.bodies());
}

void ConnectionPool::on_body_built() {
    shed_deltas(connections_, context_.bodies(), context_.settings());
    for (const ConnectionId id : std::exchange(awaiting_, {})) {
        if (const auto found = connections_.find(id); found != connections_.end()) found->second->advance();
    }
}

std::vector<std::string> ConnectionPool::reconsider(const Listeners& listeners) {
    std::vector<std::string> closed;
    for_each(connections_, [&](Connection& one) {
        const std::optional<std::string_view> why = one.reconsider(listeners.rules_of(one.listener()));
        if (why) closed.push_back(fmt::format("{} as {}", one.label(), *why));
    });
    return closed;
}

std::vector<RouterStatus> ConnectionPool::statuses(const Now& now) const {
    std::vector<RouterStatus> all;
    all.reserve(connections_.size());
    for (const auto& [id, connection] : connections_) all.push_back(connection->status(now));
    return all;
}

std::vector<std::string> ConnectionPool::lagging(Seconds time, Instant now) const {
    std::vector<std::string> labels;
    for (const auto& [id, connection] : connections_) {
        if (connection->overdue(now) >= time) labels.push_back(connection->label());
    }
    return labels;
}

void ConnectionPool::wants_turn(ConnectionId id) {
    turns_.push_back(id);
    post_turn();
}

// One turn for each pass of the loop, so that whatever else is ready waits for one turn at most.
void ConnectionPool::post_turn() {
    if (turn_posted_ || turns_.empty()) return;
    loop_.post([this] { give_turn(); });
    turn_posted_ = true;
}

void ConnectionPool::give_turn() {
    turn_posted_ = false;
    const auto found = connections_.find(turns_.front());
    turns_.pop_front();
    if (found != connections_.end()) found->second->advance(true);
    post_turn();
}

void ConnectionPool::has_written() { backlog_timer_.no_later_than(Instant::clock::now() + backlog_interval); }

void ConnectionPool::watch_backlogs() {
    if (shed_backlogs(connections_, context_.settings())) has_written();
}

void ConnectionPool::has_ended(ConnectionId id) {
    silent_.erase(id);
    awaiting_.erase(id);
    // The connection is destroyed later, since it is still in the call that ended it.
    ended_.insert(connections_.extract(id));
    if (ended_.size() == 1) loop_.post([this] { destroy_ended(); });
}

void ConnectionPool::destroy_ended() {
    for (const auto& [id, connection] : std::exchange(ended_, {})) {
        if (connection->is_parked() && handover_.connections.size() < most_passed_) {
            handover_.connections.push_back(connection->pass());
        }
    }
    finish_stop();
}

std::future<Handover> ConnectionPool::stop(std::vector<PassedListener> listeners, std::optional<std::size_t> most) {
    stop_by_ = Instant::clock::now() + stopping_time;
    if (most) handover_.listeners = std::move(listeners);
    most_passed_ = most.value_or(0);
    stop_timer_.no_later_than(*stop_by_);
    std::future<Handover> done = stopping_.emplace().get_future();
    for_each(connections_, [&](Connection& connection) { connection.stop(most.has_value()); });
    finish_stop();
    return done;
}

void ConnectionPool::close_all() {
    for_each(connections_, [](Connection& connection) { connection.close(log::Level::info, "the cache is stopping"); });
}

void ConnectionPool::finish_stop() {
    if (!stopping_ || !connections_.empty() || !ended_.empty()) return;
    stopping_->set_value(std::move(handover_));
    stopping_.reset();
}

}  // namespace ccrtrd::net
