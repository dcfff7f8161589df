#include "ccrtrd/net/server.hpp"

#include <future>
#include <set>

#include "ccrtrd/base/text.hpp"
#include "connection.hpp"
#include "sockets.hpp"

namespace ccrtrd::net {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t old_tables_kept = 4;
constexpr auto stopping_time = 3s;

// Routers leave enough for sources, the state folder, responses and HTTP.
std::size_t descriptors_for_routers() {
    const std::size_t limit = raise_descriptor_limit();
    return limit - std::min<std::size_t>(limit / 2, 192);
}

}  // namespace

// All but call() and the destructor runs on the network thread.
class Server::State final : public Host {
public:
    explicit State(std::vector<PassedListener> inherited)
        : listeners_(loop, std::bind_front(&State::admit, this), std::move(inherited)),
          thread_([this] { loop.run(); }) {
        pthread_setname_np(thread_.native_handle(), "network");
    }

    ~State() override {
        loop.stop();
        thread_.join();
    }

    template <class Function>
    auto call(Function function) {
        const auto task = std::make_shared<std::packaged_task<decltype(function())()>>(std::move(function));
        auto result = task->get_future();
        loop.post([task] { (*task)(); });
        return result.get();
    }

    Result<> configure(const Settings& wanted, const std::vector<SharedGate>& gates) {
        if (stopped_) return fail("the cache is stopping");
        if (Result<> listening = listeners_.configure(gates, wanted.routers); !listening) return listening;
        settings = wanted;
        for_each([this](Connection& connection) { connection.reconsider(listeners_.gate_of(connection.listener())); });
        return {};
    }

    void resume(std::vector<PassedConnection> passed) {
        for (PassedConnection& one : passed) {
            const SharedGate gate = listeners_.gate_of(one.origin.listener);
            // Closed under the key that it has, since the router would not hear a close under the new one.
            const bool same_key =
                one.md5_mark == md5_mark(settings_for(settings.routers, one.origin.peer.address).md5_key);
            if (!gate || !same_key) continue;
            Connection& connection = add(std::move(one.socket), one.origin, gate);
            connection.resume(one);
            connection.advance();
        }
        if (!passed.empty()) log::info("took over {}", count_of(connections_.size(), "router connection"));
    }

    void publish(Service next) {
        service = std::move(next);
        bodies.set_snapshot(service.snapshot);
        for_each([](Connection& connection) { connection.advance(); });
        drop_oldest_tables();
    }

    [[nodiscard]] Status status() const {
        Status status{.listeners = listeners_.addresses(), .counters = counters};
        const Now now = Now::read();
        status.routers.reserve(connections_.size());
        for (const auto& entry : connections_) status.routers.push_back(entry.second->status(now));
        return status;
    }

    std::future<Handover> stop(std::optional<std::size_t> most) {
        stopped_ = true;
        handover_.listeners = listeners_.release();
        if (!most) handover_.listeners.clear();
        most_passed_ = most.value_or(0);
        stop_timer_.no_later_than(Instant::clock::now() + stopping_time);
        std::future<Handover> done = stopping_.emplace().get_future();
        for_each([&](Connection& connection) { connection.stop(most.has_value()); });
        finish_stop();
        return done;
    }

private:
    // A connection may end in its visit, but ends no other.
    template <class Visit>
    void for_each(Visit visit) {
        for (auto next = connections_.begin(); next != connections_.end();) visit(*(next++)->second);
    }

    Connection& add(Fd socket, const Origin& origin, const SharedGate& gate) {
        const ConnectionId id = ++last_id_;
        auto connection = std::make_unique<Connection>(*this, id, std::move(socket), origin, gate);
        silent_.insert(id);
        return *(connections_[id] = std::move(connection));
    }

    void admit(Fd socket, const Origin& origin, const SharedGate& gate) {
        try {
            // A stranger is refused at once, and makes no one else go.
            const bool stranger = !gate->is_proxy(origin.peer.address) && !gate->allows(origin.peer.address);
            if (!stranger && !make_room(origin)) return;
            add(std::move(socket), origin, gate).advance();
        } catch (const std::exception& error) {
            tell(log::Level::warning, origin.peer.address,
                 fmt::format("cannot serve router {}: {}", to_string(origin.peer), error.what()));
        }
    }

    bool make_room(const Origin& newcomer) {
        if (connections_.size() < std::min(settings.max_routers, descriptors_)) return true;
        const std::string limit = settings.max_routers <= descriptors_
                                      ? fmt::format("--max-routers ({})", settings.max_routers)
                                      : fmt::format("the descriptor limit, which allows {} routers", descriptors_);
        ++counters.refused;
        if (silent_.empty()) {
            tell(log::Level::warning, newcomer.peer.address,
                 fmt::format("router {} is refused: the cache is at {}", to_string(newcomer.peer), limit));
            return false;
        }
        connections_.at(*silent_.begin())
            ->close(log::Level::warning, fmt::format("it has sent no query, and the cache is at {}", limit));
        return true;
    }

    void drop_oldest_tables() {
        std::set<std::uint64_t> old;
        for_each([&](const Connection& connection) {
            if (connection.generation().value_or(bodies.generation()) != bodies.generation()) {
                old.insert(*connection.generation());
            }
        });
        if (old.size() <= old_tables_kept) return;
        const std::uint64_t oldest_kept = *std::prev(old.end(), old_tables_kept);
        for_each([&](Connection& connection) {
            if (connection.generation().value_or(oldest_kept) >= oldest_kept) return;
            connection.drop(fmt::format("it is too slow: only {} old tables are kept", old_tables_kept));
        });
    }

    // One turn for each pass of the loop, so that whatever else is ready waits for one turn at most.
    void wants_turn(ConnectionId id) override {
        turns_.push_back(id);
        if (!std::exchange(turn_posted_, true)) loop.post([this] { give_turn(); });
    }

    void give_turn() {
        const auto found = connections_.find(turns_.front());
        turns_.pop_front();
        if (found != connections_.end()) found->second->advance(true);
        turn_posted_ = !turns_.empty();
        if (turn_posted_) loop.post([this] { give_turn(); });
    }

    void awaits_body(ConnectionId id) override { awaiting_.insert(id); }

    void on_body_built() override {
        for (const ConnectionId id : std::exchange(awaiting_, {})) {
            if (const auto found = connections_.find(id); found != connections_.end()) found->second->advance();
        }
    }

    void has_queried(ConnectionId id) override { silent_.erase(id); }

    void has_ended(ConnectionId id) override {
        silent_.erase(id);
        awaiting_.erase(id);
        // It is still in the call that ended it.
        ended_.push_back(std::move(connections_.extract(id).mapped()));
        if (ended_.size() == 1) loop.post([this] { bury(); });
    }

    void bury() {
        for (const auto& connection : std::exchange(ended_, {})) {
            if (connection->is_parked() && handover_.connections.size() < most_passed_) {
                handover_.connections.push_back(connection->pass());
            }
        }
        finish_stop();
    }

    void finish_stop() {
        if (!stopping_ || !connections_.empty() || !ended_.empty()) return;
        stopping_->set_value(std::move(handover_));
        stopping_.reset();
    }

    void tell(log::Level level, const rtr::Prefix& about, std::string_view text) override {
        const Instant now = Instant::clock::now();
        if (level == log::Level::debug || peers.may_log(about, level == log::Level::warning, now)) {
            return log::write(level, text);
        }
        denied_timer_.no_later_than(now + 10s);
    }

    std::size_t descriptors_ = descriptors_for_routers();
    Listeners listeners_;
    std::map<ConnectionId, std::unique_ptr<Connection>> connections_;
    std::vector<std::unique_ptr<Connection>> ended_;
    ConnectionId last_id_ = 0;
    std::set<ConnectionId> silent_;
    std::set<ConnectionId> awaiting_;
    std::deque<ConnectionId> turns_;
    bool turn_posted_ = false;
    Timer denied_timer_{loop, [this] {
                            log::warning("left {} about busy or noisy routers out of the log",
                                         count_of(peers.take_denied(), "line"));
                        }};

    bool stopped_ = false;
    std::optional<std::promise<Handover>> stopping_;
    Handover handover_;
    std::size_t most_passed_ = 0;
    Timer stop_timer_{
        loop, [this] {
            for_each([](Connection& connection) { connection.close(log::Level::info, "the cache is stopping"); });
        }};
    std::thread thread_;
};

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}
Server::~Server() = default;

Result<std::unique_ptr<Server>> Server::start(const Settings& settings, Handover inherited) {
    std::unique_ptr<Server> server(new Server(std::make_unique<State>(std::move(inherited.listeners))));
    if (Result<> configured = server->reconfigure(settings); !configured) return std::unexpected(configured.error());
    State& state = *server->state_;
    state.call([&] { state.resume(std::move(inherited.connections)); });
    return server;
}

void Server::publish(Service service) {
    state_->loop.post(
        [&state = *state_, service = std::move(service)]() mutable { state.publish(std::move(service)); });
}

Result<> Server::reconfigure(const Settings& settings) {
    const Result<std::vector<SharedGate>> gates = load_gates(settings);
    if (!gates) return std::unexpected(gates.error());
    return state_->call([&] { return state_->configure(settings, *gates); });
}

Status Server::status() {
    return state_->call([this] { return state_->status(); });
}

void Server::ping(std::function<void()> answer) { state_->loop.post(std::move(answer)); }

Handover Server::stop(std::optional<std::size_t> most) {
    return state_->call([&] { return state_->stop(most); }).get();
}

Result<> check(const Settings& settings) {
    const Result<std::vector<SharedGate>> gates = load_gates(settings);
    if (!gates) return std::unexpected(gates.error());
    return {};
}

}  // namespace ccrtrd::net
