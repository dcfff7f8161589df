#include "connection/arrival.hpp"

#include "ccrtrd/formats/proxy.hpp"

namespace ccrtrd::net {

Arrival::Arrival(const Endpoints& endpoints, SharedListenerRules rules, const RouterIndex& routers)
    : endpoints_(endpoints), rules_(std::move(rules)), md5_key_(routers.settings_for(endpoints.peer.address).md5_key) {}

Result<std::size_t> Arrival::parse_proxy_header() {
    const ByteView input = proxy_header_;
    const Result<std::size_t> size = proxy::size_of(input);
    if (size && input.size() < *size) return *size - input.size();
    const Result<proxy::Header> header = proxy::read(input);
    if (!header) return fail("it is in proxy-from, but {}", header.error());
    endpoints_.proxied = true;
    endpoints_.ssh = header->ssh;
    endpoints_.address = header->source.value_or(endpoints_.peer);
    proxy_header_ = {};
    return 0;
}

std::optional<std::string> Arrival::why_refused(std::size_t others, std::size_t most) const {
    if (!rules_->allows(address()))
        return fmt::format("it is not in the allow list of {}", to_string(endpoints_.listener));
    if (most != 0 && others >= most) return fmt::format("its address is at --max-routers-per-address ({})", most);
    return std::nullopt;
}

bool Arrival::is_health_check() const {
    return endpoints_.proxied && endpoints_.address == endpoints_.peer && !rules_->allows(address());
}

std::optional<std::string_view> Arrival::move_to(SharedListenerRules rules, const RouterIndex& routers, bool admitted) {
    const rtr::Prefix& peer = endpoints_.peer.address;
    if (!rules) return "its listener is gone";
    if ((rules->tls != nullptr) != (tls() != nullptr) || rules->is_proxy(peer) != is_through_proxy()) {
        return "its listener has changed";
    }
    if (rules->tls && rules_->settings.tls->client_ca.empty() && !rules->settings.tls->client_ca.empty()) {
        return "its listener now wants a certificate";
    }
    if (admitted && !rules->allows(address())) return "it is no longer allowed";
    if (routers.settings_for(peer).md5_key != md5_key_) return "its TCP-MD5 key has changed";
    rules_ = std::move(rules);
    look_up(routers);
    return std::nullopt;
}

const char* Arrival::transport_name() const {
    if (endpoints_.ssh) return "ssh";
    if (tls()) return "tls";
    return md5_key_ ? "tcp-md5" : "tcp";
}

std::string Arrival::label() const {
    const std::string where = to_string(endpoints_.address);
    return router_.name ? fmt::format("{} ({})", where, *router_.name) : where;
}

}  // namespace ccrtrd::net
