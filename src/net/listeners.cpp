#include "listeners.hpp"

#include <algorithm>
#include <cerrno>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"
#include "io/sockets.hpp"

namespace ccrtrd::net {
namespace {

// [::] takes IPv4 too, unless another listener has the port for that.
bool shares_port_with_ipv4(const Endpoint& address, const std::vector<SharedListenerRules>& all_rules) {
    return address.port != 0 && std::ranges::any_of(all_rules, [&](const SharedListenerRules& rules) {
               const Endpoint& other = rules->settings.address;
               return other.port == address.port && other.address.family == rtr::Family::ipv4;
           });
}

}  // namespace

Result<std::vector<SharedListenerRules>> load_listener_rules(const Settings& settings) {
    std::vector<SharedListenerRules> all_rules;
    for (const ListenSettings& listener : settings.listeners) {
        Result<TlsContext> tls = listener.tls ? load_tls(*listener.tls) : nullptr;
        if (!tls) return std::unexpected(tls.error());
        all_rules.push_back(std::make_shared<const ListenerRules>(ListenerRules{listener, std::move(*tls)}));
    }
    return all_rules;
}

Listeners::Listeners(Loop& loop, OnAccept on_accept, std::vector<PassedListener> inherited)
    : loop_(loop), on_accept_(std::move(on_accept)), retry_(loop, [this] {
          for (Listener& listener : listeners_) accept(listener);
      }) {
    for (PassedListener& passed : inherited) {
        const Result<Endpoint> address = local_endpoint(passed.socket.get());
        if (!address) {
            log::warning("ignoring a socket from systemd: {}", address.error());
            continue;
        }
        Listener& listener =
            listeners_.emplace_back(Listener{std::move(passed.socket), *address, {}, passed.from_systemd});
        // No key is empty, so each of these will be set again or taken away.
        for (const rtr::Prefix& prefix : passed.keyed) listener.keys[prefix];
    }
}

Result<> Listeners::plan_listener(const SharedListenerRules& rules, bool ipv6_only, Plan& plan) {
    const ListenSettings& wanted = rules->settings;
    for (Listener& listener : listeners_) {
        const bool same = listener.address == wanted.address ||
                          (listener.rules && listener.rules->settings.address == wanted.address);
        if (same && plan.emplace(&listener, rules).second) return {};
    }
    if (wanted.is_default && std::ranges::any_of(listeners_, &Listener::from_systemd)) return {};

    std::expected<Fd, int> socket = bind_tcp(wanted.address, ipv6_only);
    if (!socket) {
        const bool no_ipv6 = wanted.address.address.family == rtr::Family::ipv6 &&
                             (socket.error() == EAFNOSUPPORT || socket.error() == EADDRNOTAVAIL);
        if (wanted.is_default && no_ipv6) return {};
        return std::unexpected(cannot_listen(wanted.address, socket.error()));
    }
    const Endpoint address = local_endpoint(socket->get()).value_or(wanted.address);
    plan[&listeners_.emplace_back(Listener{std::move(*socket), address})] = rules;
    return {};
}

Result<> Listeners::set_keys(Listener& listener, const Keys& keys) {
    // New keys come before old ones go, so that no address is unprotected in between.
    for (const auto& [prefix, key] : keys) {
        if (const auto had = listener.keys.find(prefix); had != listener.keys.end() && had->second == key) continue;
        if (Result<> set = set_md5_key(listener.socket.get(), prefix, key); !set) return set;
        listener.keys[prefix] = key;
    }
    std::erase_if(listener.keys, [&](const auto& had) {
        return !keys.contains(had.first) && set_md5_key(listener.socket.get(), had.first, "");
    });
    return {};
}

Result<> Listeners::prepare(const std::vector<SharedListenerRules>& all_rules, const Keys& keys, Plan& plan) {
    // A socket kept from the last process must not stand in the way of one that replaces it.
    listeners_.remove_if([&](const Listener& listener) {
        const bool wildcard = listener.address.address == rtr::Prefix{rtr::Family::ipv6, 0, 0, 128};
        const bool wanted = std::ranges::any_of(
            all_rules, [&](const SharedListenerRules& rules) { return rules->settings.address == listener.address; });
        return !listener.rules && !listener.from_systemd &&
               (!wanted || (wildcard &&
                            is_ipv6_only(listener.socket.get()) != shares_port_with_ipv4(listener.address, all_rules)));
    });
    for (const SharedListenerRules& rules : all_rules) {
        if (Result<> planned = plan_listener(rules, shares_port_with_ipv4(rules->settings.address, all_rules), plan);
            !planned) {
            return planned;
        }
    }
    for (Listener& listener : listeners_) {
        if (listener.from_systemd)
            plan.emplace(&listener, std::make_shared<const ListenerRules>(ListenerRules{{listener.address}}));
        if (!plan.contains(&listener)) continue;
        Result<> ready = set_keys(listener, keys);
        if (ready && !listener.rules) ready = start_listening(listener.socket.get());
        if (!ready) return fail("cannot listen on {}: {}", to_string(listener.address), ready.error());
        if (listener.watch) continue;
        listener.watch = std::make_unique<Watch>(loop_, listener.socket.get(),
                                                 [this, &listener](Watch::Ready /*ready*/) { accept(listener); });
    }
    return {};
}

// Nothing here can fail.
void Listeners::commit(const Plan& plan) {
    listeners_.remove_if([&](Listener& listener) { return !plan.contains(&listener); });
    for (Listener& listener : listeners_) listener.rules = plan.at(&listener);
}

void Listeners::roll_back() {
    listeners_.remove_if([](const Listener& listener) { return !listener.rules; });
    for (Listener& listener : listeners_) std::ignore = set_keys(listener, keys_);
}

std::vector<std::string> Listeners::changes_of(const Plan& plan) {
    std::vector<std::string> changes;
    for (Listener& listener : listeners_) {
        if (!plan.contains(&listener)) changes.push_back("closed the listener on " + to_string(listener.address));
    }
    for (Listener& listener : listeners_) {
        if (listener.rules || !plan.contains(&listener)) continue;
        const char* with = plan.at(&listener)->tls ? " with TLS" : "";
        changes.push_back(fmt::format("listening on {}{}", to_string(listener.address), with));
    }
    return changes;
}

void Listeners::await_routers() {
    for (Listener& listener : listeners_) {
        if (listener.rules) listener.watch->wish(Watch::Ready::to_read);
    }
}

Result<std::vector<std::string>> Listeners::configure(const std::vector<SharedListenerRules>& all_rules,
                                                      const std::vector<RouterSettings>& routers) {
    Keys keys;
    for (const RouterSettings& router : routers) {
        if (router.md5_key) keys[router.prefix] = *router.md5_key;
    }
    Plan plan;
    Result<std::vector<std::string>> changes;
    try {
        const Result<> prepared = prepare(all_rules, keys, plan);
        if (prepared) {
            changes = changes_of(plan);
        } else {
            changes = std::unexpected(prepared.error());
        }
    } catch (const std::exception&) {
        roll_back();
        throw;
    }
    if (changes) {
        keys_ = std::move(keys);
        commit(plan);
    } else {
        roll_back();
    }
    return changes;
}

void Listeners::accept(Listener& listener) {
    const auto take = [&](Fd socket, const SocketAddress& peer) {
        const Endpoints endpoints{listener.address, peer.endpoint(), peer.endpoint(), false, false, Now::read().wall};
        on_accept_(std::move(socket), endpoints, listener.rules);
    };
    if (const auto again = acceptor_.accept(listener.socket.get(), "routers on " + to_string(listener.address), take)) {
        return retry_.no_later_than(*again);
    }
    listener.watch->wish(Watch::Ready::to_read);
}

SharedListenerRules Listeners::rules_of(const Endpoint& listener) const {
    const auto found = std::ranges::find(listeners_, listener, &Listener::address);
    return found == listeners_.end() ? nullptr : found->rules;
}

std::vector<Endpoint> Listeners::addresses() const {
    std::vector<Endpoint> all;
    std::ranges::transform(listeners_, std::back_inserter(all), &Listener::address);
    return all;
}

std::vector<PassedListener> Listeners::release() {
    std::list<Listener> released = std::exchange(listeners_, {});
    std::vector<PassedListener> passed;
    for (Listener& listener : released) {
        listener.watch.reset();
        // A socket unit passes its own again, and the next process sets the keys that it wants.
        if (listener.from_systemd) continue;
        PassedListener& one = passed.emplace_back(PassedListener{std::move(listener.socket)});
        for (const auto& entry : listener.keys) one.keyed.push_back(entry.first);
    }
    return passed;
}

}  // namespace ccrtrd::net
