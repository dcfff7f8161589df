#pragma once

#include <memory>

#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/ssl.h>

#include "ccrtrd/base/text.hpp"
#include "tool.hpp"

namespace bench {

struct FreeTls {
    void operator()(SSL_CTX* context) const { SSL_CTX_free(context); }
    void operator()(SSL* tls) const { SSL_free(tls); }
};
using TlsContext = std::unique_ptr<SSL_CTX, FreeTls>;
using Tls = std::unique_ptr<SSL, FreeTls>;

// Waits for the handshake, which is SSL_connect or SSL_accept, and leaves the socket non-blocking.
inline Tls shake_hands(SSL_CTX* context, int socket, int (*handshake)(SSL*)) {
    Tls tls(SSL_new(context));
    must(::fcntl(socket, F_SETFL, 0), "fcntl");
    if (!tls || SSL_set_fd(tls.get(), socket) != 1 || handshake(tls.get()) != 1) {
        throw std::runtime_error("the TLS handshake failed: " + take_tls_error());
    }
    must(::fcntl(socket, F_SETFL, O_NONBLOCK), "fcntl");
    return tls;
}

// The result of SSL_read or SSL_write, as read(2) or write(2) would give it.
inline ssize_t as_system_call(SSL* tls, int result) {
    if (result > 0) return result;
    const int error = SSL_get_error(tls, result);
    // An error that stayed in the queue would be taken for that of the next connection.
    ERR_clear_error();
    errno = error == SSL_ERROR_WANT_READ || error == SSL_ERROR_WANT_WRITE ? EAGAIN : ECONNRESET;
    return -1;
}

}  // namespace bench
