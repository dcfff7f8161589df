#pragma once

#include <functional>
#include <memory>

#include "ccrtrd/base/diagnosis.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/net/handover.hpp"
#include "ccrtrd/net/settings.hpp"
#include "ccrtrd/net/status.hpp"

namespace ccrtrd::net {

// What routers are to get.
struct Service {
    rtr::SharedSnapshot snapshot;  // none: No Data Available
    bool loading = true;           // a table may be moments away, so queries wait
    bool follower = false;         // a router may be a moment ahead of this cache

    bool operator==(const Service&) const = default;
};

// An expected router came, went or began to flap. While it flaps, its coming and going is left out.
struct RouterEvent {
    const char* code = "";  // router_connected, router_absent or router_flapping
    log::Level level = log::Level::info;
    std::string text;
};

// Called on the network thread, so it must not wait. The log has had its own line already.
using OnRouterEvent = std::function<void(const RouterEvent&)>;

// Serves routers on a thread of its own. Any other thread may call it.
class Server {
public:
    static Result<std::unique_ptr<Server>> start(const Settings& settings, Handover inherited,
                                                 OnRouterEvent on_event = {});
    ~Server();

    // Needs no memory, so it cannot fail. Of several that come before the network thread looks, the last counts.
    void publish(Service service) noexcept;

    // A new table is being decoded. This frees the memory of the responses that it is about to outdate.
    void make_room() noexcept;

    // All or nothing. Closes only the connections that the new settings would not have made.
    // Says which, as "closed 1 router: 192.0.2.7:40000 (edge1) as it is no longer allowed"; empty if none.
    Result<std::string> configure(const Settings& settings);

    // The problem `routers`, as of the last few seconds. It never waits for the network thread.
    [[nodiscard]] std::optional<Diagnosis> trouble() const;

    // Throws if there is no memory for it.
    [[nodiscard]] NetworkStatus status();

    // Runs `answer` on the network thread, to show that it is alive. It replaces one that has yet to run.
    void ping(std::function<void()> answer) noexcept;

    // Lets responses finish for a few seconds. Returns the listeners and up to `most` connections,
    // if that is given, and closes all else.
    Handover stop(std::optional<std::size_t> most);

private:
    class State;
    explicit Server(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

// Reads the certificates, as start() would.
Result<> check(const Settings& settings);

}  // namespace ccrtrd::net
