// Commands, one a line. BYTES is the size that the payload must have.
//   connect                  waits for the cache to listen
//   load BYTES               a Reset Query from each router
//   attach SESSION SERIAL    a Serial Query from each, which must find nothing new
//   follow BYTES             each waits for a Serial Notify, and sends a Serial Query
//   verify FILE              the witness must hold the table of this CCR
// The three that query print the time of the first payload byte as it comes, and then
// "START END SESSION SERIAL". The others print "ok".
#include <algorithm>
#include <iostream>
#include <thread>
#include <utility>

#include <sys/epoll.h>
#include <unistd.h>

#include "rtr/router_session.hpp"
#include "tls.hpp"

namespace bench {
namespace {

constexpr int patience_seconds = 180;
constexpr std::size_t notify_size = 12;

void expect(bool holds, const char* otherwise) {
    if (!holds) throw std::runtime_error(otherwise);
}

// Counts bytes and keeps both ends of a response. Parsing all of it would measure the routers, not the cache.
struct Router {
    Fd socket;
    Tls tls;
    bool asked = false;
    std::size_t got = 0;
    std::array<std::uint8_t, notify_size> head{};
    std::array<std::uint8_t, 24> tail{};

    [[nodiscard]] ssize_t receive(std::span<std::uint8_t> out) const {
        if (!tls) return ::recv(socket.get(), out.data(), out.size(), MSG_DONTWAIT);
        return as_system_call(tls.get(), SSL_read(tls.get(), out.data(), static_cast<int>(out.size())));
    }

    void send(ByteView bytes) const {
        if (!tls) return must(write_all(socket.get(), bytes));
        expect(SSL_write(tls.get(), bytes.data(), static_cast<int>(bytes.size())) > 0, "cannot send a query");
    }

    void note(ByteView bytes) {
        if (got < head.size()) std::copy_n(bytes.begin(), std::min(bytes.size(), head.size() - got), &head[got]);
        const ByteView last = bytes.last(std::min(bytes.size(), tail.size()));
        std::ranges::copy(last, std::shift_left(tail.begin(), tail.end(), std::ssize(last)));
        got += bytes.size();
    }
};

class Crowd {
public:
    Crowd(std::size_t count, rtr::Version version, bool witness)
        : routers_(count), version_(version), has_witness_(witness) {}

    // Over TLS, any certificate will do: the cache is the benchmark's own.
    void connect(const Endpoint& cache, bool tls) {
        const TlsContext context(SSL_CTX_new(TLS_client_method()));
        // Fewer system calls leave more of the machine to the cache.
        SSL_CTX_set_read_ahead(context.get(), 1);
        SSL_CTX_set_default_read_buffer_len(context.get(), buffer_.size());
        SocketAddress address(cache);
        const double deadline = seconds_now() + patience_seconds;
        for (Router& router : routers_) {
            while (true) {
                router.socket = Fd(must(::socket(AF_INET, SOCK_STREAM, 0), "socket"));
                const int result = ::connect(router.socket.get(), address.get(), address.size);
                if (result == 0) break;
                if (errno != ECONNREFUSED || seconds_now() > deadline) must(result, "connect");
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
            }
            if (tls) router.tls = shake_hands(context.get(), router.socket.get(), SSL_connect);
            epoll_event event{.events = EPOLLIN | EPOLLET, .data = {.ptr = &router}};
            must(::epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, router.socket.get(), &event), "epoll_ctl");
        }
    }

    void load(std::size_t payload) {
        // Version 2 makes the order mandatory.
        using Order = rtr::RouterSession::Order;
        if (has_witness_) witness_.emplace(version_, version_ >= 2 ? Order::mandatory : Order::any);
        exchange(rtr::reset_query(version_), payload, false);
    }

    void attach(rtr::SessionId session, rtr::Serial serial) {
        exchange(rtr::serial_query(version_, session, serial), 0, false);
        expect(serial_ == serial, "an empty delta changed the serial");
    }

    void follow(std::size_t payload) {
        const rtr::Serial before = serial_;
        exchange(rtr::serial_query(version_, session_, serial_), payload, true);
        expect(serial_ != before, "a delta left the serial as it was");
    }

    void verify(const std::string& file) const {
        rtr::Table wanted = read_table(file);
        if (version_ < 2) wanted.aspas.clear();
        if (version_ < 1) wanted.keys.clear();
        expect(*witness_.value().holding().value().table == wanted, "the router's table is not that of the file");
    }

private:
    [[nodiscard]] std::size_t end_of_data_size() const { return version_ == 0 ? 12 : 24; }

    void exchange(Bytes query, std::size_t payload, bool after_notify) {
        query_ = std::move(query);
        size_ = rtr::header_size + payload + end_of_data_size();
        waiting_ = routers_.size();
        answered_ = false;
        kept_.clear();
        if (witness_) kept_.reserve(size_);
        for (Router& router : routers_) {
            router.asked = false;
            router.got = 0;
        }

        const double start = seconds_now();
        // A Notify may have come with the end of the last response, and then no event tells of it.
        for (Router& router : routers_) {
            if (after_notify) {
                read(router);
            } else {
                ask(router);
            }
        }
        std::array<epoll_event, 256> events{};
        while (waiting_ > 0) {
            const int ready =
                must(::epoll_wait(epoll_.get(), events.data(), events.size(), 1000 * patience_seconds), "epoll_wait");
            expect(ready > 0, "the cache has gone silent before the end of a response");
            for (const epoll_event& event : std::span(events).first(ready)) read(*static_cast<Router*>(event.data.ptr));
        }
        const double end = seconds_now();
        check_responses();
        fmt::print("{} {} {} {}\n", start, end, session_, serial_);
    }

    void ask(Router& router) const {
        router.send(query_);
        router.asked = true;
        router.got = 0;
    }

    void read(Router& router) {
        while (const std::size_t left = (router.asked ? size_ : notify_size) - router.got) {
            const ssize_t got = router.receive(std::span(buffer_).first(std::min(left, buffer_.size())));
            if (got < 0 && errno == EAGAIN) return;
            expect(got > 0, "the cache closed a connection");
            const ByteView bytes = ByteView(buffer_).first(got);
            router.note(bytes);
            if (router.got >= rtr::header_size) {
                const rtr::PduType wanted = router.asked ? rtr::PduType::cache_response : rtr::PduType::serial_notify;
                const rtr::PduType type = rtr::read_header(router.head).type;
                if (type != wanted) throw std::runtime_error("got " + to_string(type) + ", want " + to_string(wanted));
            }
            if (router.asked) {
                take(router, bytes);
            } else if (router.got == notify_size) {
                return ask(router);
            }
        }
    }

    void take(const Router& router, ByteView bytes) {
        if (router.got > rtr::header_size && !std::exchange(answered_, true)) fmt::print("{}\n", seconds_now());
        if (witness_ && &router == routers_.data()) rtr::append(kept_, bytes);
        if (router.got == size_) --waiting_;
    }

    void check_responses() {
        const ByteView first = ByteView(routers_.front().tail).last(end_of_data_size());
        const rtr::Header header = rtr::read_header(first);
        expect(header.version == version_ && header.type == rtr::PduType::end_of_data && header.length == first.size(),
               "End of Data is not where the response's size puts it");
        for (const Router& router : routers_) {
            expect(std::ranges::equal(ByteView(router.tail).last(first.size()), first),
                   "two routers ended differently");
        }
        session_ = header.field;
        serial_ = rtr::load<rtr::Serial>(&first[8]);
        if (!witness_) return;
        witness_->query();
        ByteView input = kept_;
        if (witness_->receive(input) != rtr::RouterSession::Event::end_of_data || !input.empty()) {
            throw std::runtime_error("the response is faulty: " + to_string(witness_->error()));
        }
    }

    std::vector<Router> routers_;
    rtr::Version version_;
    bool has_witness_;
    std::optional<rtr::RouterSession> witness_;  // since the last full load
    Fd epoll_{must(::epoll_create1(0), "epoll_create1")};
    Buffer buffer_ = Buffer(std::size_t{256} << 10U);
    rtr::SessionId session_ = 0;
    rtr::Serial serial_ = 0;

    // Of the exchange under way.
    Bytes query_;
    std::size_t size_ = 0;
    std::size_t waiting_ = 0;
    bool answered_ = false;
    Buffer kept_;  // the witness parses it once the clock has stopped
};

template <class T>
T next_word() {
    T word{};
    expect(!(std::cin >> word).fail(), "a command lacks an argument");
    return word;
}

}  // namespace

void play_routers(const Endpoint& cache, std::size_t count, rtr::Version version, bool witness, bool tls) {
    Crowd crowd(count, version, witness);
    fmt::print("ok\n");
    for (std::string command; std::cin >> command;) {
        if (command == "connect") {
            crowd.connect(cache, tls);
            fmt::print("ok\n");
        } else if (command == "load") {
            crowd.load(next_word<std::size_t>());
        } else if (command == "attach") {
            const auto session = next_word<rtr::SessionId>();
            crowd.attach(session, next_word<rtr::Serial>());
        } else if (command == "follow") {
            crowd.follow(next_word<std::size_t>());
        } else {
            expect(command == "verify", "unknown command");
            std::string file;
            std::getline(std::cin >> std::ws, file);
            crowd.verify(file);
            fmt::print("ok\n");
        }
    }
}

}  // namespace bench
