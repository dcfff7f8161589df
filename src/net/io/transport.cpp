#include "io/transport.hpp"

#include <cerrno>

#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <sys/ioctl.h>
#include <sys/sendfile.h>
#include <sys/socket.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::net {
namespace {

using Outcome = Io::Outcome;

constexpr std::size_t tls_record_size = 16'384;

Io plain_outcome(ssize_t result, Outcome if_blocked) {
    if (result > 0) return {.bytes = static_cast<std::size_t>(result)};
    if (result == 0) return {Outcome::ended};
    if (errno == EAGAIN || errno == EINTR) return {if_blocked};
    return {Outcome::failed, 0, error_text(errno)};
}

}  // namespace

Transport::Transport(Fd socket) : socket_(std::move(socket)), tls_(nullptr, SSL_free) {}

void Transport::start_tls(const TlsContext& context, const rtr::Prefix& router) {
    std::array<std::uint8_t, 16> address{};
    address_to_bytes(router, address.data());
    tls_.reset(SSL_new(context.get()));
    if (!tls_ || SSL_set_fd(tls_.get(), fd()) != 1 ||
        X509_VERIFY_PARAM_set1_ip(SSL_get0_param(tls_.get()), address.data(), router.length / 8) != 1) {
        throw std::bad_alloc();
    }
}

Io Transport::tls_outcome(int result, std::size_t bytes) {
    if (result == 1) return {.bytes = bytes};
    const int system_error = errno;
    const int kind = SSL_get_error(tls_.get(), result);
    if (kind == SSL_ERROR_WANT_READ) return {Outcome::wants_read};
    if (kind == SSL_ERROR_WANT_WRITE) return {Outcome::wants_write};
    if (kind == SSL_ERROR_ZERO_RETURN) return {Outcome::ended};
    tls_broken_ = true;
    std::string error = take_tls_error();
    if (kind == SSL_ERROR_SYSCALL)
        return {system_error == 0 ? Outcome::ended : Outcome::failed, 0, error_text(system_error)};
    if (const long verdict = SSL_get_verify_result(tls_.get()); verdict != X509_V_OK) {
        error = fmt::format("its certificate is refused: {}", X509_verify_cert_error_string(verdict));
    }
    return {Outcome::failed, 0, std::move(error)};
}

Io Transport::handshake() {
    errno = 0;
    return tls_outcome(SSL_accept(tls_.get()), 0);
}

Io Transport::read(std::span<std::uint8_t> into) {
    if (!tls_) return plain_outcome(::recv(fd(), into.data(), into.size(), 0), Outcome::wants_read);
    std::size_t bytes = 0;
    errno = 0;
    const int result = SSL_read_ex(tls_.get(), into.data(), into.size(), &bytes);
    return tls_outcome(result, bytes);
}

Io Transport::write(ByteView bytes, bool more_follows) {
    if (!tls_) {
        const int flags = MSG_NOSIGNAL | (more_follows ? MSG_MORE : 0);
        return plain_outcome(::send(fd(), bytes.data(), bytes.size(), flags), Outcome::wants_write);
    }
    std::size_t written = 0;
    errno = 0;
    const int result = SSL_write_ex(tls_.get(), bytes.data(), std::min(bytes.size(), tls_record_size), &written);
    return tls_outcome(result, written);
}

Io Transport::write_file(int file, std::size_t offset, std::size_t size) {
    auto from = static_cast<off_t>(offset);
    if (!tls_) return plain_outcome(::sendfile(fd(), file, &from, size), Outcome::wants_write);
    std::array<std::uint8_t, tls_record_size> record;
    const Io got = plain_outcome(::pread(file, record.data(), std::min(size, record.size()), from), Outcome::failed);
    return got.done() ? write(std::span(record).first(got.bytes), true) : got;
}

void Transport::gather_records(bool gather) {
    const int corked = gather ? 1 : 0;
    if (tls_) ::setsockopt(fd(), IPPROTO_TCP, TCP_CORK, &corked, sizeof corked);
}

std::size_t Transport::unacknowledged() const {
    int bytes = 0;
    return ::ioctl(fd(), SIOCOUTQ, &bytes) == 0 ? bytes : 0;
}

void Transport::end_output() {
    if (tls_ && !tls_broken_ && SSL_is_init_finished(tls_.get()) == 1) {
        SSL_shutdown(tls_.get());
        ERR_clear_error();
    }
    tls_broken_ = true;
    ::shutdown(fd(), SHUT_WR);
}

Io Transport::discard_input() {
    std::array<std::uint8_t, 65'536> unused;
    return plain_outcome(::recv(fd(), unused.data(), unused.size(), 0), Outcome::wants_read);
}

void Transport::reset_on_close() {
    const linger at_once{.l_onoff = 1, .l_linger = 0};
    ::setsockopt(fd(), SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
}

void Transport::give_up_soon() {
    const unsigned milliseconds = 10'000;
    ::setsockopt(fd(), IPPROTO_TCP, TCP_USER_TIMEOUT, &milliseconds, sizeof milliseconds);
}

}  // namespace ccrtrd::net
