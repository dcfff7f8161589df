#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/api/records.hpp"
#include "ccrtrd/engine/status.hpp"
#include "ccrtrd/journal/journal.hpp"
#include "ccrtrd/net/status.hpp"
#include "ccrtrd/routes/service.hpp"

namespace ccrtrd::admin {

// The rest of the daemon. Each may be called from any thread. One that throws costs its request.
struct Backend {
    std::function<engine::SharedStatus()> cache;  // never waits, and is never null
    std::function<net::NetworkStatus()> network;  // takes the network thread a moment, so call it sparingly
    // These wait for the engine, which may take seconds.
    std::function<Result<api::Done>()> reload;
    std::function<engine::Reply(engine::Command)> command;
    std::shared_ptr<journal::Journal> journal;  // may be null
    // Neither waits or gives null.
    std::function<std::shared_ptr<const routes::RoutesStatus>()> feeds = [] {
        return std::make_shared<const routes::RoutesStatus>();
    };
    std::function<routes::SharedRoutes()> known_routes = [] { return std::make_shared<const routes::Routes>(); };
};

struct Settings {
    std::optional<Endpoint> http;
    std::vector<std::string> http_hosts;  // the names that `http` answers to, besides addresses and "localhost"
    std::string control;                  // the path of a Unix socket, or ""

    bool operator==(const Settings&) const = default;
};

// Serves HTTP on threads of its own until it is destroyed. A call of the backend that has not returned two seconds
// into that is left behind: see Thread::any_left_behind().
class Server {
public:
    // Logs where it listens. An error names the option and the cause.
    static Result<std::unique_ptr<Server>> start(const Settings& settings, Backend backend);
    ~Server();

private:
    class State;
    explicit Server(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace ccrtrd::admin
