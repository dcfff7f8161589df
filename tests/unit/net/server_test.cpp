// The limits that take minutes in the daemon, here set to seconds.
#include "ccrtrd/net/server.hpp"

#include <csignal>
#include <thread>

#include <sys/socket.h>

#include "support/catch.hpp"
#include "support/runs.hpp"

namespace server_test {

using namespace ccrtrd;
using namespace std::chrono_literals;

namespace {

struct Served {
    std::unique_ptr<net::Server> server;

    Served() {
        std::signal(SIGPIPE, SIG_IGN);
        net::Settings settings{.listeners = {{parse_endpoint("127.0.0.1:0").value()}}, .timers = {.retry = 1}};
        settings.first_query_time = settings.least_stall_time = 1s;
        server = net::Server::start(settings, {}).value();
        const auto table = std::make_shared<const rtr::Table>(samples::numbered(0, 600'000));
        server->publish({std::make_shared<const rtr::Snapshot>(rtr::Snapshot{7, 42, table}), false});
    }

    [[nodiscard]] Fd connect(const Bytes& first) const {
        Fd socket(::socket(AF_INET, SOCK_STREAM, 0));
        const timeval patience{.tv_sec = 60};
        const int small = 4096;
        ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
        ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVBUF, &small, sizeof small);
        SocketAddress address(server->status().listeners.front());
        REQUIRE(::connect(socket.get(), address.get(), address.size) == 0);
        REQUIRE_OK(write_all(socket.get(), first));
        return socket;
    }

    template <class Condition>
    void wait_until(Condition holds) const {
        const Instant limit = Instant::clock::now() + 60s;
        while (!holds(server->status())) {
            if (Instant::clock::now() > limit) FAIL("it never happened");
            std::this_thread::sleep_for(50ms);
        }
    }
};

}  // namespace

TEST_CASE_METHOD(Served, "routers that stall are dropped, each as its stall deserves, and one that crawls is not") {
    Bytes half = rtr::serial_query(2, 7, 42);
    rtr::append(half, ByteView(rtr::reset_query(2)).first(5));
    const Fd halting = connect(half);
    const Fd silent = connect({});
    const Fd stalled = connect(rtr::reset_query(2));
    const Fd crawling = connect(rtr::reset_query(2));
    const Fd idle = connect(rtr::serial_query(2, 7, 42));

    wait_until([](const net::NetworkStatus& status) { return status.counters.deltas_sent == 2; });
    wait_until([&](const net::NetworkStatus& status) {
        std::array<std::uint8_t, 8192> some;
        REQUIRE(::recv(crawling.get(), some.data(), some.size(), MSG_WAITALL) > 0);
        return status.routers.size() <= 2;
    });
    const net::NetworkStatus status = server->status();
    REQUIRE(status.routers.size() == 2);
    CHECK(status.routers[0].address == local_endpoint(crawling.get()));
    CHECK(status.routers[1].address == local_endpoint(idle.get()));

    CHECK(read_all(silent.get()).value().empty());
    CHECK_SAYS(error_of(read_all(stalled.get())), "reset");
    const Buffer last_words = read_all(halting.get()).value();
    REQUIRE(last_words.size() > 32);
    CHECK(rtr::read_error_report(ByteView(last_words).subspan(32)).value().code == rtr::ErrorCode::transport_error);
}

}  // namespace server_test
