#pragma once

#include <list>
#include <map>

#include "ccrtrd/net/handover.hpp"
#include "io/loop.hpp"
#include "io/tls.hpp"

namespace ccrtrd::net {

// A listener's settings, with its certificates read.
struct ListenerRules {
    ListenSettings settings;
    TlsContext tls;

    [[nodiscard]] bool allows(const rtr::Prefix& address) const {
        return !settings.allow || is_in(*settings.allow, address);
    }
    [[nodiscard]] bool is_proxy(const rtr::Prefix& peer) const { return is_in(settings.proxy_from, peer); }
};

using SharedListenerRules = std::shared_ptr<const ListenerRules>;

// Reads files, so it is not for the network thread.
Result<std::vector<SharedListenerRules>> load_listener_rules(const Settings& settings);

// The listening sockets.
class Listeners {
public:
    using OnAccept = std::function<void(Fd socket, const Endpoints& endpoints, const SharedListenerRules& rules)>;

    Listeners(Loop& loop, OnAccept on_accept, std::vector<PassedListener> inherited);

    // All or nothing. A socket that stays is not touched. Returns what changed, as lines for the log.
    // New sockets take routers from the next await_routers() on.
    Result<std::vector<std::string>> configure(const std::vector<SharedListenerRules>& all_rules,
                                               const std::vector<RouterSettings>& routers);

    [[nodiscard]] SharedListenerRules rules_of(const Endpoint& listener) const;
    [[nodiscard]] std::vector<Endpoint> addresses() const;

    // Waits for routers on every socket.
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
        SharedListenerRules rules;  // none until it is configured
        std::unique_ptr<Watch> watch;
    };

    // Which rules each listener is to have.
    using Plan = std::map<Listener*, SharedListenerRules>;

    Result<> plan_listener(const SharedListenerRules& rules, bool ipv6_only, Plan& plan);
    Result<> prepare(const std::vector<SharedListenerRules>& all_rules, const Keys& keys, Plan& plan);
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
    Acceptor acceptor_{64, log::Level::error};
};

}  // namespace ccrtrd::net
