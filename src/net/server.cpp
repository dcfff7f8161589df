#include "ccrtrd/net/server.hpp"

#include <future>
#include <mutex>
#include <set>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"
#include "shedding.hpp"
#include "sockets.hpp"

namespace ccrtrd::net {
namespace {

using namespace std::chrono_literals;

constexpr auto stopping_time = 3s;
constexpr auto backlog_interval = 1s;
constexpr auto review_interval = 1s;

// Routers leave enough for sources, the state folder, responses and HTTP.
std::size_t descriptors_for_routers() {
    const std::size_t limit = raise_descriptor_limit();
    return limit - std::min<std::size_t>(limit / 2, 192);
}

}  // namespace

// All but leave(), call(), trouble() and the destructor runs on the network thread.
class Server::State final : public Scheduler {
public:
    // What other threads have left for this one.
    struct Letters {
        std::optional<Service> service;
        Task ping;
    };

    State(std::vector<PassedListener> inherited, OnRouterEvent on_event)
        : host_(
              loop_, [this] { on_body_built(); }, std::move(on_event)),
          listeners_(loop_, std::bind_front(&State::admit, this), std::move(inherited)) {
        thread_.emplace("network", [this] { run(); });
    }

    ~State() override {
        loop_.stop();
        thread_.reset();
    }

    template <class Write>
    void leave(Write write) {
        const std::lock_guard lock(letters_mutex_);
        write(letters_);
        bell_.ring();
    }

    // What `function` throws is thrown here.
    template <class Function>
    auto call(Function function) {
        const auto promise = std::make_shared<std::promise<decltype(function())>>();
        auto result = promise->get_future();
        loop_.post([this, promise, &function] {
            try {
                read_letters();
                promise->set_value(function());
            } catch (const std::exception&) {
                promise->set_exception(std::current_exception());
                recover();
            }
        });
        return result.get();
    }

    Result<std::string> configure(Settings wanted, RouterIndex index, const std::vector<SharedGate>& gates) {
        if (stop_by_) return fail("the cache is stopping");
        const Result<std::vector<std::string>> changes = listeners_.configure(gates, wanted.routers);
        if (!changes) return std::unexpected(changes.error());
        host_.configure(std::move(wanted), std::move(index));
        // The change is made, so nothing that goes wrong from here on may be reported as its failure.
        try {
            const std::vector<std::string> closed = reconsider_all();
            listeners_.await_routers();
            for (const std::string& change : *changes) log::write(log::Level::info, change);
            review();
            if (closed.empty()) return "";
            return printable(fmt::format("closed {}: {}", count_of(closed.size(), "router"), first_few(closed, 20)));
        } catch (const std::bad_alloc&) {
            must_recover_ = true;
            bell_.ring();
            return "";
        }
    }

    std::size_t resume(std::vector<PassedConnection> passed) {
        for (PassedConnection& one : passed) {
            const SharedGate gate = listeners_.gate_of(one.origin.listener);
            // Closed under the key that it has, since the router would not hear a close under the new one.
            const bool same_key =
                one.md5_mark == md5_mark(host_.routers().settings_for(one.origin.peer.address).md5_key);
            if (!gate || !same_key) continue;
            Connection& connection = add(std::move(one.socket), one.origin, gate);
            connection.resume(one);
            connection.advance();
        }
        return connections_.size();
    }

    [[nodiscard]] Status status() const {
        Status status{.listeners = listeners_.addresses()};
        const Now now = Now::read();
        status.routers.reserve(connections_.size());
        for (const auto& entry : connections_) status.routers.push_back(entry.second->status(now));
        host_.complete(status, now.steady);
        return status;
    }

    [[nodiscard]] std::optional<Trouble> trouble() const {
        const std::lock_guard lock(trouble_mutex_);
        return trouble_;
    }

    std::future<Handover> stop(std::optional<std::size_t> most) {
        stop_by_ = Instant::clock::now() + stopping_time;
        handover_.listeners = listeners_.release();
        if (!most) handover_.listeners.clear();
        most_passed_ = most.value_or(0);
        stop_timer_.no_later_than(*stop_by_);
        std::future<Handover> done = stopping_.emplace().get_future();
        for_each(connections_, [&](Connection& connection) { connection.stop(most.has_value()); });
        finish_stop();
        return done;
    }

private:
    // The thread comes here again after each exception that no connection could take upon itself.
    void run() {
        if (loop_.stopped()) return;
        recover();
        loop_.run();
    }

    // Sets going again all that an exception may have left waiting.
    void recover() {
        bell_.recover();
        host_.bodies().recover();
        listeners_.await_routers();
        post_turn();
        has_written();
        review_timer_.no_later_than(Instant::clock::now() + review_interval);
        if (stop_by_) stop_timer_.no_later_than(*stop_by_);
        bury();
        reconsider_all();
    }

    // Returns the routers that the settings closed, each with the reason.
    std::vector<std::string> reconsider_all() {
        host_.expect_routers();
        std::vector<std::string> closed;
        for_each(connections_, [&](Connection& one) {
            const std::optional<std::string_view> why = one.reconsider(listeners_.gate_of(one.listener()));
            if (why) closed.push_back(fmt::format("{} as {}", one.label(), *why));
        });
        return closed;
    }

    // Without the memory for it, the last finding stands.
    void review() {
        const Instant now = Instant::clock::now();
        review_timer_.no_later_than(now + review_interval);
        try {
            std::vector<std::string> lagging;
            for (const auto& [id, connection] : connections_) {
                if (connection->overdue(now) >= Attendance::patience) lagging.push_back(connection->label());
            }
            std::optional<Trouble> found = host_.review(lagging, now);
            const std::lock_guard lock(trouble_mutex_);
            trouble_.swap(found);
        } catch (const std::bad_alloc&) {
            host_.count_lost_line();
        }
    }

    void read_letters() {
        Letters letters;
        {
            const std::lock_guard lock(letters_mutex_);
            std::swap(letters, letters_);
        }
        if (letters.ping) letters.ping();
        if (letters.service) publish(std::move(*letters.service));
        if (std::exchange(must_recover_, false)) recover();
    }

    void publish(Service next) {
        host_.publish(std::move(next));
        for_each(connections_, [](Connection& connection) { connection.advance(); });
        shed_old_tables(connections_, host_.bodies());
    }

    Connection& add(Fd socket, const Origin& origin, const SharedGate& gate) {
        const ConnectionId id = ++last_id_;
        auto connection =
            std::make_unique<Connection>(host_, *this, id, std::move(socket), Arrival(origin, gate, host_.routers()));
        // The set's node is made first, so that a connection is never in one of the two alone.
        std::set<ConnectionId> silent{id};
        Connection& added = *connections_.emplace(id, std::move(connection)).first->second;
        silent_.merge(silent);
        return added;
    }

    void admit(Fd socket, const Origin& origin, const SharedGate& gate) {
        try {
            // A stranger is refused at once, and makes no one else go.
            const bool stranger = !gate->is_proxy(origin.peer.address) && !gate->allows(origin.peer.address);
            if (!stranger && !make_room(origin)) return;
            add(std::move(socket), origin, gate).advance();
        } catch (const std::exception& error) {
            host_.tell(log::Level::warning, origin.peer.address,
                       fmt::format("cannot serve router {}: {}", to_string(origin.peer), error.what()));
        }
    }

    bool make_room(const Origin& newcomer) {
        const Settings& settings = host_.settings();
        if (connections_.size() < std::min(settings.max_routers, descriptors_)) return true;
        const std::string limit = settings.max_routers <= descriptors_
                                      ? fmt::format("--max-routers ({})", settings.max_routers)
                                      : fmt::format("the descriptor limit, which allows {} routers", descriptors_);
        if (silent_.empty()) {
            const std::string why = "the cache is at " + limit;
            host_.refused(newcomer.peer.address, why);
            host_.tell(log::Level::warning, newcomer.peer.address,
                       fmt::format("router {} is refused: {}", to_string(newcomer.peer), why));
            return false;
        }
        connections_.at(*silent_.begin())->refuse("it has sent no query, and the cache is at " + limit);
        return true;
    }

    Loop& loop() override { return loop_; }

    void wants_turn(ConnectionId id) override {
        turns_.push_back(id);
        post_turn();
    }

    // One turn for each pass of the loop, so that whatever else is ready waits for one turn at most.
    void post_turn() {
        if (turn_posted_ || turns_.empty()) return;
        loop_.post([this] { give_turn(); });
        turn_posted_ = true;
    }

    void give_turn() {
        turn_posted_ = false;
        const auto found = connections_.find(turns_.front());
        turns_.pop_front();
        if (found != connections_.end()) found->second->advance(true);
        post_turn();
    }

    void awaits_body(ConnectionId id) override { awaiting_.insert(id); }

    void on_body_built() {
        shed_deltas(connections_, host_.bodies(), host_.settings());
        for (const ConnectionId id : std::exchange(awaiting_, {})) {
            if (const auto found = connections_.find(id); found != connections_.end()) found->second->advance();
        }
    }

    void has_queried(ConnectionId id) override { silent_.erase(id); }

    void has_written() override { backlog_timer_.no_later_than(Instant::clock::now() + backlog_interval); }

    void has_ended(ConnectionId id) override {
        silent_.erase(id);
        awaiting_.erase(id);
        // It is still in the call that ended it.
        ended_.insert(connections_.extract(id));
        if (ended_.size() == 1) loop_.post([this] { bury(); });
    }

    void bury() {
        for (const auto& [id, connection] : std::exchange(ended_, {})) {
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

    Loop loop_;
    Host host_;
    std::size_t descriptors_ = descriptors_for_routers();
    Listeners listeners_;
    Connections connections_;
    Connections ended_;
    ConnectionId last_id_ = 0;
    std::set<ConnectionId> silent_;
    std::set<ConnectionId> awaiting_;
    std::deque<ConnectionId> turns_;
    bool turn_posted_ = false;
    Timer backlog_timer_{loop_, [this] {
                             if (shed_backlogs(connections_, host_.settings())) has_written();
                         }};

    Timer review_timer_{loop_, [this] { review(); }};
    mutable std::mutex trouble_mutex_;
    std::optional<Trouble> trouble_;

    std::mutex letters_mutex_;
    Letters letters_;
    Bell bell_{loop_, [this] { read_letters(); }};
    bool must_recover_ = false;

    std::optional<Instant> stop_by_;
    std::optional<std::promise<Handover>> stopping_;
    Handover handover_;
    std::size_t most_passed_ = 0;
    Timer stop_timer_{loop_, [this] {
                          for_each(connections_, [](Connection& connection) {
                              connection.close(log::Level::info, "the cache is stopping");
                          });
                      }};
    std::optional<Thread> thread_;
};

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}
Server::~Server() = default;

Result<std::unique_ptr<Server>> Server::start(const Settings& settings, Handover inherited, OnRouterEvent on_event) {
    try {
        std::unique_ptr<Server> server(
            new Server(std::make_unique<State>(std::move(inherited.listeners), std::move(on_event))));
        if (const auto configured = server->configure(settings); !configured)
            return std::unexpected(configured.error());
        if (inherited.connections.empty()) return server;
        State& state = *server->state_;
        const std::size_t taken = state.call([&] { return state.resume(std::move(inherited.connections)); });
        log::info("took over {}", count_of(taken, "router connection"));
        return server;
    } catch (const std::exception& fault) {
        return fail("cannot start to serve routers: {}", fault.what());
    }
}

void Server::publish(Service service) noexcept {
    std::optional<Service> newest(std::move(service));
    state_->leave([&](State::Letters& letters) { letters.service.swap(newest); });
}

Result<> Server::reconfigure(const Settings& settings) {
    if (const auto done = configure(settings); !done) return std::unexpected(done.error());
    return {};
}

Result<std::string> Server::configure(const Settings& settings) {
    try {
        const Result<std::vector<SharedGate>> gates = load_gates(settings);
        if (!gates) return std::unexpected(gates.error());
        Settings copy = settings;
        RouterIndex index(settings.routers);
        return state_->call([&] { return state_->configure(std::move(copy), std::move(index), *gates); });
    } catch (const std::bad_alloc&) {
        return fail("out of memory");
    } catch (const std::exception& fault) {
        return fail("cannot set up the listeners: {}", fault.what());
    }
}

Status Server::status() {
    return state_->call([this] { return state_->status(); });
}

std::optional<Trouble> Server::trouble() const { return state_->trouble(); }

void Server::ping(std::function<void()> answer) noexcept {
    state_->leave([&](State::Letters& letters) { letters.ping.swap(answer); });
}

// With no memory to stop in order, nothing is passed on, and the destructor closes all.
Handover Server::stop(std::optional<std::size_t> most) {
    try {
        std::future<Handover> done = state_->call([&] { return state_->stop(most); });
        if (done.wait_for(3 * stopping_time) == std::future_status::timeout) return {};
        return done.get();
    } catch (const std::bad_alloc&) {
        return {};
    }
}

Result<> check(const Settings& settings) {
    const Result<std::vector<SharedGate>> gates = load_gates(settings);
    if (!gates) return std::unexpected(gates.error());
    return {};
}

}  // namespace ccrtrd::net
