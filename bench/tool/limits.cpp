// The least that any cache must do: read the file, and send the bytes.
#include <map>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/base/text.hpp"
#include "tls.hpp"

namespace bench {
namespace {

class BareServer {
public:
    BareServer(std::size_t payload, bool by_sendfile, const std::string& pem_file) : by_sendfile_(by_sendfile) {
        if (!pem_file.empty()) use_tls(pem_file);
        rtr::append(response_, rtr::cache_response(2, 1));
        response_.resize(response_.size() + payload, 0x5a);
        rtr::append(response_, rtr::end_of_data(2, 1, 1, {}));
        must(write_all(file_.get(), response_));
    }

    [[noreturn]] void serve(const Endpoint& where) {
        const Fd listener(must(::socket(AF_INET, SOCK_STREAM, 0), "socket"));
        SocketAddress address(where);
        must(::bind(listener.get(), address.get(), address.size), "bind");
        must(::listen(listener.get(), SOMAXCONN), "listen");
        watch(listener.get(), EPOLLIN);
        std::array<epoll_event, 256> events{};
        while (true) {
            const int ready = must(::epoll_wait(epoll_.get(), events.data(), events.size(), -1), "epoll_wait");
            for (const epoll_event& event : std::span(events).first(ready)) {
                if (event.data.fd == listener.get()) {
                    accept(listener);
                } else {
                    attend(event.data.fd, event.events);
                }
            }
        }
    }

private:
    struct Client {
        Fd socket;
        Tls tls;
        std::size_t left = 0;
    };

    void use_tls(const std::string& pem_file) {
        tls_.reset(SSL_CTX_new(TLS_server_method()));
        if (!tls_ || SSL_CTX_use_certificate_chain_file(tls_.get(), pem_file.c_str()) != 1 ||
            SSL_CTX_use_PrivateKey_file(tls_.get(), pem_file.c_str(), SSL_FILETYPE_PEM) != 1) {
            throw std::runtime_error(pem_file + ": " + take_tls_error());
        }
        SSL_CTX_set_mode(tls_.get(), SSL_MODE_ENABLE_PARTIAL_WRITE);
        SSL_CTX_set_num_tickets(tls_.get(), 0);
    }

    void watch(int fd, std::uint32_t events) const {
        epoll_event event{.events = events, .data = {.fd = fd}};
        must(::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd, &event), "epoll_ctl");
    }

    void accept(const Fd& listener) {
        const int fd = must(::accept4(listener.get(), nullptr, nullptr, SOCK_NONBLOCK), "accept");
        clients_[fd].socket = Fd(fd);
        const int on = 1;
        must(::setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on), "TCP_NODELAY");
        if (tls_) clients_[fd].tls = shake_hands(tls_.get(), fd, SSL_accept);
        watch(fd, EPOLLIN | EPOLLOUT | EPOLLET);
    }

    void attend(int fd, std::uint32_t events) {
        Client& client = clients_.at(fd);
        ssize_t done = 1;
        if (client.left == 0 && (events & EPOLLIN) != 0) {
            std::array<char, rtr::header_size> query{};
            SSL* tls = client.tls.get();
            done = tls != nullptr ? as_system_call(tls, SSL_read(tls, query.data(), query.size()))
                                  : ::read(fd, query.data(), query.size());
            if (done > 0) client.left = response_.size();
        }
        while (client.left > 0 && (done = send(client)) > 0) client.left -= done;
        if (done == 0 || (done < 0 && errno != EAGAIN)) clients_.erase(fd);
    }

    ssize_t send(const Client& client) {
        const std::size_t start = response_.size() - client.left;
        if (SSL* tls = client.tls.get()) {
            return as_system_call(tls, SSL_write(tls, &response_[start], static_cast<int>(client.left)));
        }
        if (!by_sendfile_) return ::write(client.socket.get(), &response_[start], client.left);
        auto offset = static_cast<off_t>(start);
        return ::sendfile(client.socket.get(), file_.get(), &offset, client.left);
    }

    TlsContext tls_;
    bool by_sendfile_;
    Buffer response_;
    Fd file_{must(::memfd_create("response", 0), "memfd_create")};
    Fd epoll_{must(::epoll_create1(0), "epoll_create1")};
    std::map<int, Client> clients_;
};

}  // namespace

void time_read(const std::string& file) {
    // Small enough to stay in the processor's cache between the read and the hash.
    Bytes piece(std::size_t{128} << 10U);
    Sha256 hash;
    const double start = seconds_now();
    const Fd input = must(open_regular(file));
    while (const ssize_t got = must(::read(input.get(), piece.data(), piece.size()), "read")) {
        hash.update(ByteView(piece).first(got));
    }
    const Digest digest = hash.finish();
    fmt::print("{} {}\n", seconds_now() - start, to_hex(digest));
}

void serve_bare(const Endpoint& where, std::size_t payload, bool by_sendfile, const std::string& pem_file) {
    BareServer(payload, by_sendfile, pem_file).serve(where);
}

}  // namespace bench
