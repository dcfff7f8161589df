#include "http/sockets.hpp"

#include <cerrno>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/un.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::admin {
namespace {

constexpr int stream_socket = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;
constexpr mode_t owner_and_group = 0660;

std::unexpected<std::string> last_error() { return std::unexpected(error_text(errno)); }

Result<> remove_if_dead(const sockaddr_un& address) {
    struct stat found{};
    if (::lstat(address.sun_path, &found) != 0) return {};
    if (!S_ISSOCK(found.st_mode)) return fail("it is there already, and is not a socket");
    const Fd probe(::socket(AF_UNIX, stream_socket, 0));
    if (!probe) return last_error();
    if (::connect(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0 || errno == EAGAIN)
        return fail("another process is using it; is ccrtrd running already?");
    if (errno != ECONNREFUSED || ::unlink(address.sun_path) != 0) return last_error();
    return {};
}

}  // namespace

Result<Fd> listen_for_http(const Endpoint& endpoint) {
    std::expected<Fd, int> socket = bind_tcp(endpoint);
    if (!socket) return std::unexpected(error_text(socket.error()));
    // Accepted sockets inherit this option.
    constexpr int on = 1;
    ::setsockopt(socket->get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    if (::listen(socket->get(), SOMAXCONN) != 0) return last_error();
    return std::move(*socket);
}

std::optional<uid_t> user_at(int unix_socket) {
    ucred peer{};
    socklen_t size = sizeof peer;
    if (::getsockopt(unix_socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) return std::nullopt;
    return peer.uid;
}

Result<Fd> SocketFile::listen(const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path.size() >= sizeof address.sun_path)
        return fail("the path has {} bytes, and a socket's can have {}", path.size(), sizeof address.sun_path - 1);
    path.copy(address.sun_path, path.size());
    if (const Result<> free = remove_if_dead(address); !free) return std::unexpected(free.error());

    // The file starts with the socket's own mode less the umask, so it is never open to others.
    Fd socket(::socket(AF_UNIX, stream_socket, 0));
    if (!socket || ::fchmod(socket.get(), owner_and_group) != 0 ||
        ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
        ::lstat(path.c_str(), &made_) != 0) {
        return last_error();
    }
    path_ = path;
    if (::chmod(path.c_str(), owner_and_group) != 0 || ::listen(socket.get(), SOMAXCONN) != 0) return last_error();
    return socket;
}

SocketFile::~SocketFile() {
    // Another daemon may have the name by now.
    struct stat found{};
    if (::lstat(path_.c_str(), &found) == 0 && found.st_dev == made_.st_dev && found.st_ino == made_.st_ino)
        ::unlink(path_.c_str());
}

}  // namespace ccrtrd::admin
