#include <cerrno>
#include <cstdlib>
#include <sstream>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"
#include "ccrtrd/formats/proxy.hpp"
#include "live/live.hpp"

namespace ccrtrd::ctl {
namespace {

Endpoint take_endpoint(std::istringstream& words) {
    std::string address;
    std::string port;
    words >> address >> port;
    // A link-local address comes with its zone.
    address = address.substr(0, address.find('%'));
    const Result<Endpoint> endpoint =
        parse_endpoint(address.contains(':') ? '[' + address + "]:" + port : address + ':' + port);
    if (!endpoint) throw Trouble("$SSH_CONNECTION is \"{}\", want two addresses, each with its port", words.str());
    return *endpoint;
}

Bytes proxy_header() {
    const char* connection = std::getenv("SSH_CONNECTION");
    if (connection == nullptr) return {};
    std::istringstream words(connection);
    const Endpoint client = take_endpoint(words);
    const Endpoint server = take_endpoint(words);
    return proxy::write(client, server, true);
}

Fd connect_to(const Endpoint& endpoint) {
    SocketAddress address(endpoint);
    Fd socket(::socket(address.storage.ss_family, SOCK_STREAM | SOCK_CLOEXEC, 0));
    if (!socket || ::connect(socket.get(), address.get(), address.size) != 0) {
        const std::string cause = error_text(errno);
        throw Trouble("cannot connect to {}: {}", to_string(endpoint), cause);
    }
    constexpr int on = 1;
    ::setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return socket;
}

// After a failed read or write: whether to try again. Our parent may have left a descriptor non-blocking.
bool await(int fd, short event) {
    if (errno != EAGAIN && errno != EINTR) return false;
    pollfd wanted{.fd = fd, .events = event};
    ::poll(&wanted, 1, -1);
    return true;
}

// Until `from` ends. Returns 0, or the error that came first.
int copy(int from, int to) {
    Buffer buffer(std::size_t{64} << 10U);
    for (;;) {
        const ssize_t got = ::read(from, buffer.data(), buffer.size());
        if (got == 0) return 0;
        if (got < 0 && !await(from, POLLIN)) return errno;
        for (ssize_t done = 0; done < got;) {
            const ssize_t put = ::write(to, &buffer[done], got - done);
            if (put < 0 && !await(to, POLLOUT)) return errno;
            done += std::max<ssize_t>(put, 0);
        }
    }
}

}  // namespace

Exit pipe(const PipeOptions& options) {
    const Endpoint listener = need(parse_endpoint(options.address));
    const Bytes header = options.no_proxy_header ? Bytes() : proxy_header();
    const auto socket = std::make_shared<Fd>(connect_to(listener));
    need(write_all(socket->get(), header), options.address);

    // A thread for each direction, so that neither waits for the other. This one may be in a read when the
    // cache closes, and then ends with the process.
    Thread upstream("pipe", [socket] {
        copy(STDIN_FILENO, socket->get());
        ::shutdown(socket->get(), SHUT_WR);
    });
    upstream.end_by(Now::read().steady);
    const int cause = copy(socket->get(), STDOUT_FILENO);
    if (cause != 0 && cause != EPIPE) throw Trouble("the pipe to {} broke: {}", options.address, error_text(cause));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
