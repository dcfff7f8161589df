#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "listeners.hpp"
#include "routers/router_index.hpp"

namespace ccrtrd::net {

// Who is at the other end of a connection, and whether the listener lets them in and lets them stay. It does no I/O.
class Arrival {
public:
    Arrival(const Endpoints& endpoints, SharedListenerRules rules, const RouterIndex& routers);

    [[nodiscard]] bool is_through_proxy() const { return rules_->is_proxy(endpoints_.peer.address); }
    // Returns how many more bytes to read. It asks for none beyond the header, since TLS may follow.
    // After 0, address() is the router's own.
    Result<std::size_t> parse_proxy_header();
    void add_to_proxy_header(ByteView bytes) { rtr::append(proxy_header_, bytes); }

    // Once the address is known, and again after a change of settings.
    void look_up(const RouterIndex& routers) { router_ = routers.settings_for(address()); }
    // `others` is the number of connections that its address has, and `most` their limit, or 0.
    [[nodiscard]] std::optional<std::string> why_refused(std::size_t others, std::size_t most) const;
    // A proxy that connects on its own behalf, and is not in the allow list.
    [[nodiscard]] bool is_health_check() const;

    // Moves to the listener's new settings, or says why it cannot. `rules` is null if the listener is gone.
    // Until it is `admitted`, the allow list has yet to be applied.
    std::optional<std::string_view> move_to(SharedListenerRules rules, const RouterIndex& routers, bool admitted);
    // Whether a connection that another process passed on is of the kind that the listener takes now.
    [[nodiscard]] bool fits_listener() const { return !tls() && is_through_proxy() == endpoints_.proxied; }

    [[nodiscard]] const Endpoints& endpoints() const { return endpoints_; }
    [[nodiscard]] const rtr::Prefix& address() const { return endpoints_.address.address; }
    [[nodiscard]] const RouterSettings& router() const { return router_; }
    // Null if the listener has none.
    [[nodiscard]] const TlsContext& tls() const { return rules_->tls; }
    // That of the TCP peer, which may be a proxy.
    [[nodiscard]] const std::optional<std::string>& md5_key() const { return md5_key_; }
    [[nodiscard]] const char* transport_name() const;
    // "192.0.2.7:40000 (edge1)"
    [[nodiscard]] std::string label() const;

private:
    Endpoints endpoints_;
    SharedListenerRules rules_;
    std::optional<std::string> md5_key_;
    RouterSettings router_;
    Bytes proxy_header_;
};

}  // namespace ccrtrd::net
