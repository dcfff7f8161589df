#include "ccrtrd/net/server.hpp"

#include <future>
#include <mutex>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"
#include "connection/connection_pool.hpp"

namespace ccrtrd::net {
namespace {

constexpr Seconds review_interval{1};

}  // namespace

// All but leave(), call(), trouble() and the destructor runs on the network thread.
class Server::State {
public:
    // What other threads have left for this one.
    struct Requests {
        std::optional<Service> service;
        Task ping;
        bool make_room = false;
    };

    State(std::vector<PassedListener> inherited, OnRouterEvent on_event)
        : context_(
              loop_, [this] { pool_.on_body_built(); }, std::move(on_event)),
          listeners_(loop_, std::bind_front(&ConnectionPool::admit, &pool_), std::move(inherited)) {
        thread_.emplace("network", [this] { loop_.run(); });
    }

    ~State() {
        loop_.stop();
        thread_.reset();
    }

    template <class Write>
    void leave(Write write) {
        const std::lock_guard lock(requests_mutex_);
        write(requests_);
        wakeup_.signal();
    }

    // What `function` throws is thrown here.
    template <class Function>
    auto call(Function function) {
        const auto promise = std::make_shared<std::promise<decltype(function())>>();
        auto result = promise->get_future();
        loop_.post([this, promise, &function] {
            take_requests();
            try {
                promise->set_value(function());
            } catch (const std::exception&) {
                promise->set_exception(std::current_exception());
            }
        });
        return result.get();
    }

    Result<std::string> configure(Settings wanted, RouterIndex index,
                                  const std::vector<SharedListenerRules>& all_rules) {
        if (pool_.is_stopping()) return fail("the cache is stopping");
        const Result<std::vector<std::string>> changes = listeners_.configure(all_rules, wanted.routers);
        if (!changes) return std::unexpected(changes.error());
        context_.configure(std::move(wanted), std::move(index));
        context_.expect_routers();
        const std::vector<std::string> closed = pool_.reconsider(listeners_);
        listeners_.await_routers();
        for (const std::string& change : *changes) log::write(log::Level::info, change);
        review();
        if (closed.empty()) return "";
        return printable(fmt::format("closed {}: {}", count_of(closed.size(), "router"), first_few(closed, 20)));
    }

    std::size_t resume(std::vector<PassedConnection> passed) { return pool_.resume(std::move(passed), listeners_); }
    std::future<Handover> stop(std::optional<std::size_t> most) { return pool_.stop(listeners_.release(), most); }

    [[nodiscard]] NetworkStatus status() const {
        const Now now = Now::read();
        NetworkStatus status{.listeners = listeners_.addresses(), .routers = pool_.statuses(now)};
        context_.complete(status, now.steady);
        return status;
    }

    [[nodiscard]] std::optional<Diagnosis> trouble() const {
        const std::lock_guard lock(trouble_mutex_);
        return trouble_;
    }

private:
    void review() {
        const Instant now = Instant::clock::now();
        review_timer_.no_later_than(now + review_interval);
        std::optional<Diagnosis> found = context_.review(pool_.lagging(ExpectedRouters::patience, now), now);
        const std::lock_guard lock(trouble_mutex_);
        trouble_.swap(found);
    }

    void take_requests() {
        Requests requests;
        {
            const std::lock_guard lock(requests_mutex_);
            std::swap(requests, requests_);
        }
        if (requests.ping) requests.ping();
        if (requests.make_room) context_.bodies().forget_tables();
        if (requests.service) {
            context_.publish(std::move(*requests.service));
            pool_.on_published();
        }
    }

    Loop loop_;
    ServerContext context_;
    ConnectionPool pool_{loop_, context_};
    Listeners listeners_;

    Timer review_timer_{loop_, [this] { review(); }};
    mutable std::mutex trouble_mutex_;
    std::optional<Diagnosis> trouble_;

    std::mutex requests_mutex_;
    Requests requests_;
    LoopWakeup wakeup_{loop_, [this] { take_requests(); }};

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
    state_->leave([&](State::Requests& requests) { requests.service.swap(newest); });
}

void Server::make_room() noexcept {
    state_->leave([](State::Requests& requests) { requests.make_room = true; });
}

Result<std::string> Server::configure(const Settings& settings) {
    try {
        const Result<std::vector<SharedListenerRules>> all_rules = load_listener_rules(settings);
        if (!all_rules) return std::unexpected(all_rules.error());
        Settings copy = settings;
        RouterIndex index(settings.routers);
        return state_->call([&] { return state_->configure(std::move(copy), std::move(index), *all_rules); });
    } catch (const std::exception& fault) {
        return fail("cannot set up the listeners: {}", fault.what());
    }
}

NetworkStatus Server::status() {
    return state_->call([this] { return state_->status(); });
}

std::optional<Diagnosis> Server::trouble() const { return state_->trouble(); }

void Server::ping(std::function<void()> answer) noexcept {
    state_->leave([&](State::Requests& requests) { requests.ping.swap(answer); });
}

Handover Server::stop(std::optional<std::size_t> most) {
    std::future<Handover> done = state_->call([&] { return state_->stop(most); });
    if (done.wait_for(3 * ConnectionPool::stopping_time) == std::future_status::timeout) return {};
    return done.get();
}

Result<> check(const Settings& settings) {
    const Result<std::vector<SharedListenerRules>> all_rules = load_listener_rules(settings);
    if (!all_rules) return std::unexpected(all_rules.error());
    return {};
}

}  // namespace ccrtrd::net
