#pragma once

#include <list>
#include <map>

#include "ccrtrd/net/handover.hpp"
#include "loop.hpp"
#include "tls.hpp"

namespace ccrtrd::net {

// A listener's settings, with its certificates read.
struct Gate {
    ListenSettings settings;
    TlsContext tls;

    [[nodiscard]] bool allows(const rtr::Prefix& address) const {
        return !settings.allow || is_in(*settings.allow, address);
    }
    [[nodiscard]] bool is_proxy(const rtr::Prefix& peer) const { return is_in(settings.proxy_from, peer); }
};

using SharedGate = std::shared_ptr<const Gate>;

// Reads files, so it is not for the network thread.
Result<std::vector<SharedGate>> load_gates(const Settings& settings);

// The listening sockets.
class Listeners {
public:
    using OnAccept = std::function<void(Fd socket, const Origin& origin, const SharedGate& gate)>;

    Listeners(Loop& loop, OnAccept on_accept, std::vector<PassedListener> inherited);

    // All or nothing. A socket that stays is not touched. Returns what changed, as lines for the log.
    // New sockets take routers from the next await_routers() on.
    Result<std::vector<std::string>> configure(const std::vector<SharedGate>& gates,
                                               const std::vector<RouterSettings>& routers);

    [[nodiscard]] SharedGate gate_of(const Endpoint& listener) const;
    [[nodiscard]] std::vector<Endpoint> addresses() const;

    // Waits for routers on every socket, also after an exception has cut that short.
    void await_routers();

    // Stops accepting.
    std::vector<PassedListener> release();

private:
    using Keys = std::map<rtr::Prefix, std::string>;

    struct Listener {
        Fd socket;
        Endpoint address;
        Keys keys;
        bool from_systemd = false;
        SharedGate gate;  // none until it is configured
        std::unique_ptr<Watch> watch;
    };

    // Which gate each listener is to have.
    using Plan = std::map<Listener*, SharedGate>;

    Result<> plan_gate(const SharedGate& gate, bool ipv6_only, Plan& plan);
    Result<> prepare(const std::vector<SharedGate>& gates, const Keys& keys, Plan& plan);
    std::vector<std::string> changes_of(const Plan& plan);
    void commit(const Plan& plan);
    void roll_back();
    static Result<> set_keys(Listener& listener, const Keys& keys);
    void accept(Listener& listener);

    Loop& loop_;
    OnAccept on_accept_;
    std::list<Listener> listeners_;
    Keys keys_;
    Timer retry_;
    AcceptBackoff backoff_;
};

}  // namespace ccrtrd::net
