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

std::expected<Fd, int> bind_tcp(const Endpoint& address, bool ipv6_only) {
    SocketAddress local(address);
    Fd socket(::socket(local.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!socket) return std::unexpected(errno);
    const int reuse = 1;
    const int only = ipv6_only ? 1 : 0;
    ::setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &reuse, sizeof reuse);
    if (local.storage.ss_family == AF_INET6) ::setsockopt(socket.get(), IPPROTO_IPV6, IPV6_V6ONLY, &only, sizeof only);
    if (::bind(socket.get(), local.get(), local.size) != 0) return std::unexpected(errno);
    return socket;
}

std::string cannot_listen(const Endpoint& address, int error_number) {
    return fmt::format("cannot listen on {}: {}{}", to_string(address), error_text(error_number),
                       error_number == EACCES ? "; a port below 1024 needs CAP_NET_BIND_SERVICE" : "");
}

Result<Fd> open_listener(const Endpoint& address) {
    std::expected<Fd, int> socket = bind_tcp(address);
    if (!socket) return std::unexpected(cannot_listen(address, socket.error()));
    if (::listen(socket->get(), SOMAXCONN) != 0) return std::unexpected(cannot_listen(address, errno));
    return std::move(*socket);
}

std::optional<Instant> Acceptor::accept(int listener, std::string_view clients, const Take& take) {
    for (int left = most_; left > 0; --left) {
        SocketAddress peer;
        Fd socket(::accept4(listener, peer.get(), &peer.size, SOCK_NONBLOCK | SOCK_CLOEXEC));
        const int cause = errno;
        if (socket) {
            take(std::move(socket), peer);
            continue;
        }
        if (cause == EAGAIN) break;
        if (cause == ECONNABORTED || cause == EINTR || (cause == EMFILE && make_room_ && make_room_())) continue;
        const Instant now = Instant::clock::now();
        if (!last_complaint_ || now - *last_complaint_ > std::chrono::minutes(1)) {
            log::print(complaint_level_, "cannot accept {} for now: {}", clients, error_text(cause));
            last_complaint_ = now;
        }
        return now + std::chrono::milliseconds(100);
    }
    return std::nullopt;
}

}  // namespace ccrtrd
