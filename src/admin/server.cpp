#include "ccrtrd/admin/server.hpp"

#include "ccrtrd/base/log.hpp"
#include "http/listener.hpp"
#include "http/sockets.hpp"

namespace ccrtrd::admin {

class Server::State {
public:
    State(Backend backend, const Settings& settings)
        : hub_{.context = std::make_shared<Context>(Context{std::move(backend), Now::read().wall, settings})},
          jobs_ended_(hub_.loop, hub_.workers.ended().fd()) {}

    ~State() {
        hub_.loop.stop();
        thread_.reset();
        jobs_ended_.release();
    }

    Result<> start(const Settings& settings) {
        std::optional<Endpoint> bound;
        if (settings.http) {
            Result<Fd> socket = listen_for_http(*settings.http);
            if (!socket) return fail("--http {}: {}", to_string(*settings.http), socket.error());
            bound = local_endpoint(socket->get()).value_or(*settings.http);
            listeners_.emplace_back(hub_, std::move(*socket), false);
        }
        if (!settings.control.empty()) {
            Result<Fd> socket = control_file_.listen(settings.control);
            if (!socket) return fail("--control {}: {}", settings.control, socket.error());
            listeners_.emplace_back(hub_, std::move(*socket), true);
            log::info("control socket at {}", settings.control);
        }
        if (bound) log::info("serving HTTP on {}", to_string(*bound));
        thread_.emplace("admin", [this] { run(); });
        return {};
    }

private:
    void run() {
        for (Listener& listener : listeners_) listener.await_client();
        check_jobs();
        hub_.loop.run();
    }

    void check_jobs() {
        hub_.workers.ended().clear();
        jobs_ended_.async_wait(asio::posix::descriptor_base::wait_read, [this](Error error) {
            if (!error) check_jobs();
        });
        for (Listener& listener : listeners_) listener.check_jobs();
    }

    Hub hub_;
    asio::posix::stream_descriptor jobs_ended_;
    std::list<Listener> listeners_;
    SocketFile control_file_;
    std::optional<Thread> thread_;
};

Result<std::unique_ptr<Server>> Server::start(const Settings& settings, Backend backend) {
    if (!settings.http && settings.control.empty()) return std::unique_ptr<Server>(new Server(nullptr));
    try {
        auto state = std::make_unique<State>(std::move(backend), settings);
        if (const Result<> started = state->start(settings); !started) return std::unexpected(started.error());
        return std::unique_ptr<Server>(new Server(std::move(state)));
    } catch (const std::exception& fault) {
        return fail("cannot start to serve HTTP: {}", fault.what());
    }
}

Server::Server(std::unique_ptr<State> state) : state_(std::move(state)) {}
Server::~Server() = default;

}  // namespace ccrtrd::admin
