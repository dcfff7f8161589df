#include "ccrtrd/base/endpoint.hpp"

#include <cerrno>

#include <netinet/in.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {

Result<HostPort> parse_host_port(std::string_view text) {
    const std::size_t colon = text.rfind(':');
    std::string_view host = text.substr(0, colon);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed) host = host.substr(1, host.size() - 2);
    if (colon == std::string_view::npos || host.empty() || host.contains(':') != bracketed ||
        host.find_first_of("/ @[]") != std::string_view::npos) {
        return fail("\"{}\" is not an address and port such as 192.0.2.1:323 or [2001:db8::1]:323", text);
    }
    const auto port = parse_number(text.substr(colon + 1));
    if (!port || *port > 65'535) return fail("the port of \"{}\" is not 0 to 65535", text);
    return HostPort{std::string(host), static_cast<std::uint16_t>(*port)};
}

Result<Endpoint> parse_endpoint(std::string_view text) {
    const auto where =
        parse_host_port(text.starts_with(':') && text.rfind(':') == 0 ? "[::]" + std::string(text) : std::string(text));
    if (!where) return std::unexpected(where.error());
    const auto address = rtr::parse_prefix(where->host);
    if (!address) return fail("\"{}\" is not an IP address", where->host);
    return Endpoint{unmapped(*address), where->port};
}

std::string to_string(const Endpoint& endpoint) {
    return to_string(HostPort{address_text(endpoint.address), endpoint.port});
}

std::string to_string(const HostPort& where) {
    if (where.host.contains(':')) return fmt::format("[{}]:{}", where.host, where.port);
    return fmt::format("{}:{}", where.host, where.port);
}

rtr::Prefix unmapped(const rtr::Prefix& prefix) {
    constexpr rtr::Prefix block{rtr::Family::ipv6, 0, 0xffff'0000'0000, 96};
    if (!block.covers(prefix)) return prefix;
    return {rtr::Family::ipv4, prefix.low << 32U, 0, static_cast<std::uint8_t>(prefix.length - block.length)};
}

rtr::Prefix mapped(const rtr::Prefix& prefix) {
    if (prefix.family == rtr::Family::ipv6) return prefix;
    return {rtr::Family::ipv6, 0, 0xffff'0000'0000U | prefix.high >> 32U,
            static_cast<std::uint8_t>(prefix.length + 96)};
}

SocketAddress::SocketAddress(const Endpoint& endpoint) {
    if (endpoint.address.family == rtr::Family::ipv4) {
        sockaddr_in ipv4{.sin_family = AF_INET, .sin_port = htons(endpoint.port)};
        address_to_bytes(endpoint.address, reinterpret_cast<std::uint8_t*>(&ipv4.sin_addr));
        std::memcpy(&storage, &ipv4, size = sizeof ipv4);
    } else {
        sockaddr_in6 ipv6{.sin6_family = AF_INET6, .sin6_port = htons(endpoint.port)};
        address_to_bytes(endpoint.address, ipv6.sin6_addr.s6_addr);
        std::memcpy(&storage, &ipv6, size = sizeof ipv6);
    }
}

Endpoint SocketAddress::endpoint() const {
    const auto* bytes = reinterpret_cast<const std::uint8_t*>(&storage);
    const rtr::Prefix address = storage.ss_family == AF_INET
                                    ? address_from_bytes(rtr::Family::ipv4, bytes + offsetof(sockaddr_in, sin_addr))
                                    : address_from_bytes(rtr::Family::ipv6, bytes + offsetof(sockaddr_in6, sin6_addr));
    return {unmapped(address), rtr::load<std::uint16_t>(bytes + offsetof(sockaddr_in, sin_port))};
}

Result<Endpoint> local_endpoint(int socket) {
    SocketAddress address;
    if (::getsockname(socket, address.get(), &address.size) != 0) return fail("{}", error_text(errno));
    if (address.storage.ss_family != AF_INET && address.storage.ss_family != AF_INET6)
        return fail("it is not a TCP socket");
    return address.endpoint();
}

}  // namespace ccrtrd
