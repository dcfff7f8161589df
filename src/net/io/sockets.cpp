#include "io/sockets.hpp"

#include <algorithm>
#include <cerrno>
#include <climits>

#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/resource.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::net {
namespace {

// Bytes in flight do not count, so this slows no link. Without it, each stalled router would hold megabytes.
constexpr int most_unsent = 256 << 10;
// The kernel doubles this, which gives its usual size. Once set, the buffer no longer grows under a flood of queries.
constexpr int receive_buffer = 64 << 10;

void set_option(int socket, int level, int name, int value) { ::setsockopt(socket, level, name, &value, sizeof value); }

int get_option(int socket, int level, int name) {
    int value = 0;
    socklen_t size = sizeof value;
    ::getsockopt(socket, level, name, &value, &size);
    return value;
}

// A socket from systemd may block.
void never_block(int socket) { ::fcntl(socket, F_SETFL, O_NONBLOCK); }

}  // namespace

bool is_ipv6_only(int socket) { return get_option(socket, IPPROTO_IPV6, IPV6_V6ONLY) != 0; }

Result<> start_listening(int socket) {
    never_block(socket);
    // After a restart all routers come at once. The kernel cuts this to net.core.somaxconn.
    if (::listen(socket, 65'535) != 0) return fail("{}", error_text(errno));
    return {};
}

void tune_connection(int socket) {
    never_block(socket);
    set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(socket, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(socket, IPPROTO_TCP, TCP_KEEPIDLE, 120);
    set_option(socket, IPPROTO_TCP, TCP_KEEPINTVL, 30);
    set_option(socket, IPPROTO_TCP, TCP_KEEPCNT, 6);
    set_option(socket, IPPROTO_TCP, TCP_NOTSENT_LOWAT, most_unsent);
    set_option(socket, SOL_SOCKET, SO_RCVBUF, receive_buffer);
}

Result<> set_md5_key(int socket, const rtr::Prefix& peers, std::string_view key) {
    const bool ipv6_socket = get_option(socket, SOL_SOCKET, SO_DOMAIN) == AF_INET6;
    if (!ipv6_socket && peers.family == rtr::Family::ipv6) return {};

    // For an IPv4-mapped address, the kernel still counts the length in IPv4's bits.
    tcp_md5sig option{};
    option.tcpm_addr = SocketAddress({ipv6_socket ? mapped(peers) : peers}).storage;
    option.tcpm_flags = TCP_MD5SIG_FLAG_PREFIX;
    option.tcpm_prefixlen = peers.length;
    option.tcpm_keylen = static_cast<std::uint16_t>(std::min<std::size_t>(key.size(), TCP_MD5SIG_MAXKEYLEN));
    std::copy_n(key.begin(), option.tcpm_keylen, option.tcpm_key);
    if (::setsockopt(socket, IPPROTO_TCP, TCP_MD5SIG_EXT, &option, sizeof option) == 0) return {};
    if (key.empty() && errno == ENOENT) return {};
    return fail("cannot set the TCP-MD5 key of {}: {}{}", to_string(peers), error_text(errno),
                errno == ENOMEM ? "; raise net.core.optmem_max" : "");
}

std::size_t raise_descriptor_limit() {
    rlimit limit{};
    ::getrlimit(RLIMIT_NOFILE, &limit);
    const rlimit raised{limit.rlim_max, limit.rlim_max};
    const rlim_t most = ::setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
    return static_cast<std::size_t>(std::min<rlim_t>(most, INT_MAX));
}

}  // namespace ccrtrd::net
