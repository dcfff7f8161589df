#include "ccrtrd/net/server.hpp"

#include <future>
#include <mutex>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"
#include "connection_pool.hpp"

namespace ccrtrd::net {
namespace {

constexpr Seconds review_interval{1};

}  // namespace

// All but leave(), call(), trouble() and the destructor runs on the network thread.
class Server::State {
public:
    // What other threads have left for this one.
    struct Letters {
        std::optional<Service> service;
        Task ping;
    };

    State(std::vector<PassedListener> inherited, OnRouterEvent on_event)
        : host_(
              loop_, [this] { pool_.on_body_built(); }, std::move(on_event)),
          listeners_(loop_, std::bind_front(&ConnectionPool::admit, &pool_), std::move(inherited)) {
        thread_.emplace("network", [this] { run(); });
    }

    ~State() {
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
        if (pool_.is_stopping()) return fail("the cache is stopping");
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

    std::size_t resume(std::vector<PassedConnection> passed) { return pool_.resume(std::move(passed), listeners_); }
    std::future<Handover> stop(std::optional<std::size_t> most) { return pool_.stop(listeners_.release(), most); }

    [[nodiscard]] Status status() const {
        const Now now = Now::read();
        Status status{.listeners = listeners_.addresses(), .routers = pool_.statuses(now)};
        host_.complete(status, now.steady);
        return status;
    }

    [[nodiscard]] std::optional<Diagnosis> trouble() const {
        const std::lock_guard lock(trouble_mutex_);
        return trouble_;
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
        review_timer_.no_later_than(Instant::clock::now() + review_interval);
        pool_.recover();
        reconsider_all();
    }

    std::vector<std::string> reconsider_all() {
        host_.expect_routers();
        return pool_.reconsider(listeners_);
    }

    // With no memory for a review, the last diagnosis stands.
    void review() {
        const Instant now = Instant::clock::now();
        review_timer_.no_later_than(now + review_interval);
        try {
            std::optional<Diagnosis> found = host_.review(pool_.lagging(Attendance::patience, now), now);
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
        if (letters.service) {
            host_.publish(std::move(*letters.service));
            pool_.on_published();
        }
        if (must_recover_) {
            must_recover_ = false;
            recover();
        }
    }

    Loop loop_;
    Host host_;
    ConnectionPool pool_{loop_, host_};
    Listeners listeners_;

    Timer review_timer_{loop_, [this] { review(); }};
    mutable std::mutex trouble_mutex_;
    std::optional<Diagnosis> trouble_;

    std::mutex letters_mutex_;
    Letters letters_;
    Bell bell_{loop_, [this] { read_letters(); }};
    bool must_recover_ = false;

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

std::optional<Diagnosis> Server::trouble() const { return state_->trouble(); }

void Server::ping(std::function<void()> answer) noexcept {
    state_->leave([&](State::Letters& letters) { letters.ping.swap(answer); });
}

// With no memory to stop in order, nothing is passed on, and the destructor closes all.
Handover Server::stop(std::optional<std::size_t> most) {
    try {
        std::future<Handover> done = state_->call([&] { return state_->stop(most); });
        if (done.wait_for(3 * ConnectionPool::stopping_time) == std::future_status::timeout) return {};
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
