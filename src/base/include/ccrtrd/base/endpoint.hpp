#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <sys/socket.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/result.hpp"
#include "rtr/prefix.hpp"

namespace ccrtrd {

struct Endpoint {
    rtr::Prefix address;
    std::uint16_t port = 0;

    auto operator<=>(const Endpoint&) const = default;
};

// A host name or an address without brackets, for the resolver.
struct HostPort {
    std::string host;
    std::uint16_t port = 0;

    bool operator==(const HostPort&) const = default;
};

// Take 192.0.2.1:323 and [2001:db8::1]:323. An endpoint may also be ":323", for every address.
Result<HostPort> parse_host_port(std::string_view text);
Result<Endpoint> parse_endpoint(std::string_view text);
std::string to_string(const Endpoint& endpoint);
std::string to_string(const HostPort& where);

// An IPv4-mapped IPv6 address or prefix as IPv4; any other as it is.
rtr::Prefix unmapped(const rtr::Prefix& prefix);
// The reverse: always IPv6.
rtr::Prefix mapped(const rtr::Prefix& prefix);

struct SocketAddress {
    sockaddr_storage storage{};
    socklen_t size = sizeof storage;

    SocketAddress() = default;
    explicit SocketAddress(const Endpoint& endpoint);
    sockaddr* get() { return reinterpret_cast<sockaddr*>(&storage); }
    // Unmapped. Requires an address of either IP family.
    [[nodiscard]] Endpoint endpoint() const;
};

// Of a TCP socket.
Result<Endpoint> local_endpoint(int socket);

// A TCP socket that never blocks. It does not listen yet, so that keys can be set first. The error is an errno.
std::expected<Fd, int> bind_tcp(const Endpoint& address, bool ipv6_only = false);
// "cannot listen on ADDRESS: CAUSE", with the remedy if there is one.
std::string cannot_listen(const Endpoint& address, int error_number);
// Binds and listens. [::] takes IPv4 too.
Result<Fd> open_listener(const Endpoint& address);

// Accepts the connections that wait at a listening socket. The sockets that it gives never block.
class Acceptor {
public:
    using Take = std::function<void(Fd socket, const SocketAddress& peer)>;

    // It accepts up to `most` at a time, so that other work gets a turn. With no descriptor left it calls `make_room`,
    // if there is one, which returns whether it has closed something.
    Acceptor(int most, log::Level complaint_level, std::function<bool()> make_room = nullptr)
        : most_(most), complaint_level_(complaint_level), make_room_(std::move(make_room)) {}

    // A listening socket stays ready while accept() fails, so its owner must pause, or it would spin. Returns when to
    // try again in that case, and logs "cannot accept CLIENTS for now" once a minute at most.
    std::optional<Instant> accept(int listener, std::string_view clients, const Take& take);

private:
    int most_;
    log::Level complaint_level_;
    std::function<bool()> make_room_;
    std::optional<Instant> last_complaint_;
};

}  // namespace ccrtrd
