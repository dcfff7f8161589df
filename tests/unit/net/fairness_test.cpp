// Limits that are too large to reach in the daemon, here set low.
#include <csignal>
#include <thread>

#include <sys/socket.h>

#include "ccrtrd/net/server.hpp"
#include "support/catch.hpp"

namespace fairness_test {

using namespace ccrtrd;
using namespace std::chrono_literals;

namespace {

constexpr std::uint32_t vrps = 100'000;
constexpr std::size_t response_size = 8 + 20 * vrps + 24;

// At serial 42. From serials 39 to 41, the delta is the whole table.
rtr::SharedSnapshot snapshot() {
    const auto table = std::make_shared<rtr::Table>();
    for (std::uint32_t n = 0; n < vrps; ++n) table->ipv4.push_back({n << 8U, 24, 24, 64'496});
    rtr::Snapshot made{7, 39, std::make_shared<rtr::Table>()};
    made = advance(made, made.table, {.from = 39, .to = 40});
    made = advance(made, made.table, {.from = 40, .to = 41});
    return std::make_shared<const rtr::Snapshot>(advance(made, table, {.from = 41, .to = 42, .delta = {*table}}));
}

struct Crowded {
    net::Settings settings{.listeners = {{parse_endpoint("127.0.0.1:0").value()}}};
    std::unique_ptr<net::Server> server;

    void start() {
        std::signal(SIGPIPE, SIG_IGN);
        server = net::Server::start(settings, {}).value();
        server->publish({snapshot(), false});
    }

    // Returns once the answer has begun.
    [[nodiscard]] Fd ask(const Bytes& query, const char* from = "127.0.0.1:0") const {
        Fd socket(::socket(AF_INET, SOCK_STREAM, 0));
        const timeval patience{.tv_sec = 60};
        const int small = 16'384;
        ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
        ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVBUF, &small, sizeof small);
        SocketAddress source(parse_endpoint(from).value());
        REQUIRE(::bind(socket.get(), source.get(), source.size) == 0);
        SocketAddress address(server->status().listeners.front());
        REQUIRE(::connect(socket.get(), address.get(), address.size) == 0);
        REQUIRE_OK(write_all(socket.get(), query));
        std::uint8_t first = 0;
        REQUIRE(::recv(socket.get(), &first, 1, MSG_PEEK) == 1);
        return socket;
    }
};

// Fewer, if the connection ends first.
Bytes receive(const Fd& socket, std::size_t size) {
    Bytes bytes(size);
    bytes.resize(std::max<ssize_t>(::recv(socket.get(), bytes.data(), size, MSG_WAITALL), 0));
    return bytes;
}

bool gets_all(const Fd& socket) { return receive(socket, response_size).size() == response_size; }

}  // namespace

TEST_CASE_METHOD(Crowded, "a delta too large to keep is answered with Cache Reset, and the table follows") {
    settings.delta_memory = response_size / 2;
    start();
    const Fd router = ask(rtr::serial_query(2, 7, 41));
    CHECK(receive(router, 8) == rtr::cache_reset(2));
    REQUIRE_OK(write_all(router.get(), rtr::reset_query(2)));
    CHECK(gets_all(router));
}

TEST_CASE_METHOD(Crowded, "a delta that waits too long for the encoder is answered with Cache Reset") {
    settings.encoder_wait_time = 0s;
    start();
    // The timer and the encoder race, and either may win for one query. No answer is a close.
    int resets = 0;
    for (int tries = 0; tries < 100 && resets == 0; ++tries) {
        server->publish({snapshot(), false});
        if (receive(ask(rtr::serial_query(2, 7, 41)), 8) == rtr::cache_reset(2)) ++resets;
    }
    CHECK(resets == 1);
}

TEST_CASE_METHOD(Crowded, "a delta that one stalled router holds goes for a newcomer's, before one that is shared") {
    settings.delta_memory = response_size * 5 / 2;
    start();
    const Fd first = ask(rtr::serial_query(2, 7, 39), "127.0.0.2:0");
    const Fd second = ask(rtr::serial_query(2, 7, 40), "127.0.0.3:0");
    const Fd sharing = ask(rtr::serial_query(2, 7, 39), "127.0.0.4:0");
    const Fd newcomer = ask(rtr::serial_query(2, 7, 41), "127.0.0.3:0");
    CHECK(gets_all(newcomer));
    CHECK(gets_all(first));
    CHECK(gets_all(sharing));
    CHECK_FALSE(gets_all(second));
}

TEST_CASE_METHOD(Crowded, "stalled routers hold only so much in the kernel, and the address with most gives way") {
    settings.stalled_backlog = std::size_t{1} << 20U;
    settings.short_stall_time = 1s;
    start();
    std::vector<Fd> crowd;
    crowd.reserve(12);
    for (int n = 0; n < 12; ++n) crowd.push_back(ask(rtr::reset_query(2)));
    const Fd alone = ask(rtr::reset_query(2), "127.0.0.2:0");
    const Instant limit = Instant::clock::now() + 60s;
    // Each holds at least half of 256 KiB.
    while (server->status().routers.size() > 8) {
        REQUIRE(Instant::clock::now() < limit);
        std::this_thread::sleep_for(50ms);
    }
    CHECK(gets_all(alone));
    CHECK(std::ranges::count_if(crowd, gets_all) > 0);
}

}  // namespace fairness_test
