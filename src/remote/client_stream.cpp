#include "client_stream.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <system_error>
#include <thread>

#include <fmt/format.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <poll.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"

namespace ccrtrd::remote {
namespace {

using Failure = ClientStream::Failure;
using Context = std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)>;

void wait_for(int fd, short events, const Patience& patience, std::string_view doing) {
    const Readiness readiness = await(fd, events, patience);
    if (readiness == Readiness::stopped) throw Failure(Failure::Kind::other, "stopped");
    if (readiness == Readiness::timed_out) throw Failure(Failure::Kind::timed_out, std::string(doing));
    if (readiness == Readiness::failed)
        throw Failure(Failure::Kind::other, fmt::format("out of descriptors or memory while {}", doing));
}

[[noreturn]] void broken(int cause) {
    if (cause == 0 || cause == ECONNRESET || cause == EPIPE)
        throw Failure(Failure::Kind::closed, "the cache closed the connection");
    throw Failure(Failure::Kind::other, error_text(cause));
}

// One call of getaddrinfo(). That cannot be interrupted, so it gets a thread that can be left behind.
struct Lookup {
    std::string host;
    std::unique_ptr<addrinfo, void (*)(addrinfo*)> found{nullptr, ::freeaddrinfo};
    int cause = 0;
    std::atomic<int> outcome = 0;  // stored last
    Wakeup done;

    void run() {
        const addrinfo hints{.ai_socktype = SOCK_STREAM};
        addrinfo* list = nullptr;
        errno = 0;
        const int result = ::getaddrinfo(host.c_str(), nullptr, &hints, &list);
        cause = errno;
        found.reset(list);
        outcome = result;
        done.signal();
    }

    // With no descriptor for /etc/hosts, glibc may say that the name is unknown.
    [[nodiscard]] std::string fault() const {
        const bool of_system = outcome == EAI_SYSTEM || cause == EMFILE || cause == ENFILE;
        return of_system ? error_text(cause) : ::gai_strerror(outcome);
    }
};

std::shared_ptr<const Lookup> look_up(const std::string& host, const Patience& patience) {
    const auto lookup = std::make_shared<Lookup>();
    lookup->host = host;
    Thread thread("resolver", [lookup] { lookup->run(); });
    try {
        wait_for(lookup->done.fd(), POLLIN, patience, "resolving " + host);
    } catch (const std::exception&) {
        thread.end_by(Now::read().steady);
        throw;
    }
    return lookup;
}

std::vector<Endpoint> resolve(const HostPort& where, const Patience& patience) {
    if (const auto address = rtr::parse_prefix(where.host)) return {{*address, where.port}};
    const auto unresolved = [&](const std::string& cause) {
        return Failure(Failure::Kind::other, fmt::format("cannot resolve {}: {}", where.host, cause));
    };
    std::shared_ptr<const Lookup> lookup;
    try {
        lookup = look_up(where.host, patience);
    } catch (const std::system_error& lack) {
        const bool no_thread = lack.code() == std::errc::resource_unavailable_try_again;
        throw unresolved(no_thread ? "the system has no thread to spare" : lack.code().message());
    }
    if (lookup->outcome != 0) throw unresolved(lookup->fault());
    std::vector<Endpoint> endpoints;
    for (const addrinfo* entry = lookup->found.get(); entry != nullptr; entry = entry->ai_next) {
        SocketAddress address;
        std::memcpy(&address.storage, entry->ai_addr, entry->ai_addrlen);
        endpoints.push_back({address.endpoint().address, where.port});
    }
    return endpoints;
}

Fd connect_to(const Endpoint& endpoint, const Patience& patience) {
    SocketAddress address(endpoint);
    Fd socket(::socket(address.storage.ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    int error = socket && ::connect(socket.get(), address.get(), address.size) == 0 ? 0 : errno;
    if (error == EINPROGRESS) {
        wait_for(socket.get(), POLLOUT, patience, "connecting");
        socklen_t size = sizeof error;
        ::getsockopt(socket.get(), SOL_SOCKET, SO_ERROR, &error, &size);
    }
    if (error != 0) throw Failure(Failure::Kind::other, "cannot connect: " + error_text(error));
    const int on = 1;
    ::setsockopt(socket.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return socket;
}

Fd connect_to_any(const std::vector<Endpoint>& endpoints, const Patience& patience) {
    for (std::size_t i = 0;; ++i) {
        // An address that swallows packets must leave time for the others.
        const Instant now = Now::read().steady;
        const auto left = static_cast<int>(endpoints.size() - i);
        try {
            return connect_to(endpoints.at(i), {now + (patience.deadline - now) / left, patience.stop_fd});
        } catch (const Failure&) {
            if (left == 1) throw;
        }
    }
}

Result<Context> make_context(const ClientTls& tls) {
    ERR_clear_error();
    Context context(SSL_CTX_new(TLS_client_method()), SSL_CTX_free);
    if (!context) return fail("TLS: {}", take_tls_error());
    SSL_CTX* const raw = context.get();
    // BCP 195.
    SSL_CTX_set_min_proto_version(raw, TLS1_2_VERSION);
    SSL_CTX_set_cipher_list(raw, "ECDHE+AESGCM:ECDHE+CHACHA20");
    SSL_CTX_set_options(raw, SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_verify(raw, SSL_VERIFY_PEER, nullptr);
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(raw), X509_V_FLAG_PARTIAL_CHAIN);
    // RTR marks the end of a response itself, so a close with no alert cuts nothing unnoticed.
    SSL_CTX_set_options(raw, SSL_OP_IGNORE_UNEXPECTED_EOF);
    // OpenSSL would ask the terminal for a key's pass phrase.
    SSL_CTX_set_default_passwd_cb(raw, [](char*, int, int, void*) { return -1; });

    if ((tls.ca.empty() ? SSL_CTX_set_default_verify_paths(raw) : SSL_CTX_load_verify_file(raw, tls.ca.c_str())) != 1)
        return fail("{}: cannot use it as CA certificates: {}", tls.ca, take_tls_error());
    if (tls.certificate.empty() != tls.key.empty()) return fail("a TLS certificate and its key must be given together");
    if (tls.certificate.empty()) return context;
    if (SSL_CTX_use_certificate_chain_file(raw, tls.certificate.c_str()) != 1)
        return fail("{}: cannot use it as a certificate: {}", tls.certificate, take_tls_error());
    if (SSL_CTX_use_PrivateKey_file(raw, tls.key.c_str(), SSL_FILETYPE_PEM) != 1 || SSL_CTX_check_private_key(raw) != 1)
        return fail("{}: cannot use it as the key of {}: {}", tls.key, tls.certificate, take_tls_error());
    return context;
}

// RFC 8210, section 9.2: only a subjectAltName counts, and never the Common Name.
bool expect_name(SSL* tls, const std::string& host) {
    X509_VERIFY_PARAM* const rules = SSL_get0_param(tls);
    X509_VERIFY_PARAM_set_hostflags(rules, X509_CHECK_FLAG_NEVER_CHECK_SUBJECT | X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    if (rtr::parse_prefix(host)) return X509_VERIFY_PARAM_set1_ip_asc(rules, host.c_str()) == 1;
    return X509_VERIFY_PARAM_set1_host(rules, host.c_str(), host.size()) == 1;
}

}  // namespace

Result<> check(const ClientTls& tls) {
    if (const Result<Context> context = make_context(tls); !context) return std::unexpected(context.error());
    return {};
}

Readiness await(int fd, short events, const Patience& patience) {
    while (true) {
        const auto left = std::chrono::ceil<std::chrono::milliseconds>(patience.deadline - Now::read().steady).count();
        std::array<pollfd, 2> fds{{{.fd = patience.stop_fd, .events = POLLIN}, {.fd = fd, .events = events}}};
        const int timeout = static_cast<int>(std::clamp<std::int64_t>(left, 0, 60'000));
        if (::poll(fds.data(), fds.size(), timeout) < 0 && errno != EINTR) {
            std::this_thread::sleep_for(std::chrono::milliseconds(std::min(timeout, 50)));
            return Readiness::failed;
        }
        if (fds[0].revents != 0) return Readiness::stopped;
        if (left <= 0) return Readiness::timed_out;
        if (fds[1].revents != 0)
            return (fds[1].revents & ~(POLLIN | POLLOUT)) != 0 ? Readiness::hung_up : Readiness::ready;
    }
}

template <class Call>
std::size_t ClientStream::with_tls(Call call, const Patience& patience) {
    while (true) {
        ERR_clear_error();
        errno = 0;
        const int outcome = call();
        if (outcome > 0) return outcome;
        const int cause = errno;
        const int error = SSL_get_error(tls_.get(), outcome);
        if (error == SSL_ERROR_ZERO_RETURN) broken(0);
        if (error == SSL_ERROR_SYSCALL) broken(cause);
        if (error != SSL_ERROR_WANT_READ && error != SSL_ERROR_WANT_WRITE) {
            const long verdict = SSL_get_verify_result(tls_.get());
            if (verdict == X509_V_OK) throw Failure(Failure::Kind::other, "TLS: " + take_tls_error());
            throw Failure(Failure::Kind::other, fmt::format("TLS: the cache's certificate is refused: {}",
                                                            X509_verify_cert_error_string(verdict)));
        }
        wait_for(socket_.get(), error == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, patience,
                 SSL_is_init_finished(tls_.get()) != 0 ? "waiting for End of Data" : "in the TLS handshake");
    }
}

ClientStream::ClientStream(const RemoteCache& cache, const Patience& patience)
    : socket_(connect_to_any(resolve(cache.address, patience), patience)), tls_(nullptr, SSL_free) {
    if (cache.tls) start_tls(cache, patience);
}

void ClientStream::start_tls(const RemoteCache& cache, const Patience& patience) {
    const Result<Context> context = make_context(*cache.tls);
    if (!context) throw Failure(Failure::Kind::other, context.error());
    std::string host = cache.address.host;
    tls_.reset(SSL_new(context->get()));
    if (!tls_ || SSL_set_fd(tls_.get(), socket_.get()) != 1 || !expect_name(tls_.get(), host))
        throw Failure(Failure::Kind::other, "TLS: " + take_tls_error());
    // RFC 6066, section 3: an address is no server name.
    if (!rtr::parse_prefix(host)) SSL_set_tlsext_host_name(tls_.get(), host.data());
    try {
        with_tls([this] { return SSL_connect(tls_.get()); }, patience);
    } catch (const Failure& failure) {
        if (failure.kind != Failure::Kind::closed) throw;
        throw Failure(Failure::Kind::other, "the cache closed the connection in the TLS handshake");
    }
}

std::size_t ClientStream::read(std::span<std::uint8_t> into, const Patience& patience) {
    while (true) {
        // Before every read, so that a peer which never pauses meets the deadline too.
        if (!tls_ || SSL_pending(tls_.get()) == 0) wait_for(socket_.get(), POLLIN, patience, "waiting for End of Data");
        if (tls_)
            return with_tls([&] { return SSL_read(tls_.get(), into.data(), static_cast<int>(into.size())); }, patience);
        const ssize_t got = ::recv(socket_.get(), into.data(), into.size(), 0);
        if (got > 0) return got;
        if (got == 0) broken(0);
        if (errno != EAGAIN && errno != EINTR) broken(errno);
    }
}

void ClientStream::write(ByteView bytes, const Patience& patience) {
    if (tls_) {
        with_tls([&] { return SSL_write(tls_.get(), bytes.data(), static_cast<int>(bytes.size())); }, patience);
        return;
    }
    while (!bytes.empty()) {
        wait_for(socket_.get(), POLLOUT, patience, "sending");
        const ssize_t sent = ::send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
        if (sent < 0 && errno != EAGAIN && errno != EINTR) broken(errno);
        bytes = bytes.subspan(std::max<ssize_t>(sent, 0));
    }
}

void ClientStream::write_last(ByteView bytes, const Patience& patience) noexcept {
    try {
        write(bytes, patience);
        if (tls_) SSL_shutdown(tls_.get());
        ::shutdown(socket_.get(), SHUT_WR);
        for (std::array<std::uint8_t, 16'384> ignored{};;) read(ignored, patience);
    } catch (const std::exception&) {
        return;  // the peer's close or the deadline is how this ends
    }
}

Readiness ClientStream::await_input(const Patience& patience) const {
    if (tls_ && SSL_pending(tls_.get()) > 0) return Readiness::ready;
    return await(socket_.get(), POLLIN | POLLRDHUP, patience);
}

}  // namespace ccrtrd::remote
