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
#include "tool.hpp"

namespace bench {
namespace {

class BareServer {
public:
    BareServer(std::size_t payload, bool by_sendfile) : by_sendfile_(by_sendfile) {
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
                event.data.fd == listener.get() ? accept(listener) : attend(event.data.fd, event.events);
            }
        }
    }

private:
    struct Client {
        Fd socket;
        std::size_t left = 0;
    };

    void watch(int fd, std::uint32_t events) const {
        epoll_event event{.events = events, .data = {.fd = fd}};
        must(::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd, &event), "epoll_ctl");
    }

    void accept(const Fd& listener) {
        const int fd = must(::accept4(listener.get(), nullptr, nullptr, SOCK_NONBLOCK), "accept");
        clients_[fd].socket = Fd(fd);
        const int on = 1;
        must(::setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on), "TCP_NODELAY");
        watch(fd, EPOLLIN | EPOLLOUT | EPOLLET);
    }

    void attend(int fd, std::uint32_t events) {
        std::size_t& left = clients_.at(fd).left;
        if (left == 0 && (events & EPOLLIN) != 0) {
            std::array<char, rtr::header_size> query{};
            if (::read(fd, query.data(), query.size()) <= 0) return void(clients_.erase(fd));
            left = response_.size();
        }
        while (left > 0) {
            auto offset = static_cast<off_t>(response_.size() - left);
            const ssize_t sent = by_sendfile_ ? ::sendfile(fd, file_.get(), &offset, left)
                                              : ::write(fd, &response_[response_.size() - left], left);
            if (sent < 0 && errno != EAGAIN) clients_.erase(fd);
            if (sent < 0) return;
            left -= sent;
        }
    }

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

void serve_bare(const Endpoint& where, std::size_t payload, bool by_sendfile) {
    BareServer(payload, by_sendfile).serve(where);
}

}  // namespace bench
