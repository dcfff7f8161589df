#include "arrival.hpp"

#include "ccrtrd/formats/proxy.hpp"

namespace ccrtrd::net {

Arrival::Arrival(const Origin& origin, SharedGate gate, const RouterIndex& routers)
    : origin_(origin), gate_(std::move(gate)), md5_key_(routers.settings_for(origin.peer.address).md5_key) {}

Result<std::size_t> Arrival::take_proxy_header(ByteView input) {
    const Result<std::size_t> size = proxy::size_of(input);
    if (size && input.size() < *size) return *size - input.size();
    const Result<proxy::Header> header = proxy::read(input);
    if (!header) return fail("it is in proxy-from, but {}", header.error());
    origin_.proxied = true;
    origin_.ssh = header->ssh;
    origin_.address = header->source.value_or(origin_.peer);
    return 0;
}

std::optional<std::string> Arrival::why_refused(std::size_t others, std::size_t most) const {
    if (!gate_->allows(address())) return fmt::format("it is not in the allow list of {}", to_string(origin_.listener));
    if (most != 0 && others >= most) return fmt::format("its address is at --max-routers-per-address ({})", most);
    return std::nullopt;
}

bool Arrival::is_health_check() const {
    return origin_.proxied && origin_.address == origin_.peer && !gate_->allows(address());
}

std::optional<std::string_view> Arrival::move_to(SharedGate gate, const RouterIndex& routers, bool admitted) {
    const rtr::Prefix& peer = origin_.peer.address;
    if (!gate) return "its listener is gone";
    if ((gate->tls != nullptr) != (tls() != nullptr) || gate->is_proxy(peer) != is_through_proxy()) {
        return "its listener has changed";
    }
    if (gate->tls && gate_->settings.tls->client_ca.empty() && !gate->settings.tls->client_ca.empty()) {
        return "its listener now wants a certificate";
    }
    if (admitted && !gate->allows(address())) return "it is no longer allowed";
    if (routers.settings_for(peer).md5_key != md5_key_) return "its TCP-MD5 key has changed";
    gate_ = std::move(gate);
    look_up(routers);
    return std::nullopt;
}

const char* Arrival::transport_name() const {
    if (origin_.ssh) return "ssh";
    if (tls()) return "tls";
    return md5_key_ ? "tcp-md5" : "tcp";
}

std::string Arrival::label() const {
    const std::string where = to_string(origin_.address);
    return router_.name ? fmt::format("{} ({})", where, *router_.name) : where;
}

}  // namespace ccrtrd::net
