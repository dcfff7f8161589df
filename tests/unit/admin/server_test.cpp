// A backend that hangs or throws, which the daemon's cannot be made to do at will.
#include "ccrtrd/admin/server.hpp"

#include <future>

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/thread.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace admin_server_test {

using namespace ccrtrd;
using namespace std::chrono_literals;

namespace {

struct Controlled {
    samples::TemporaryFolder folder;
    std::string control = folder.path() + "/control";
    std::unique_ptr<admin::Server> server;

    void start(admin::Backend backend) {
        server = admin::Server::start({.control = control}, std::move(backend)).value();
    }

    [[nodiscard]] Fd send(std::string_view method_and_target) const {
        Fd socket(::socket(AF_UNIX, SOCK_STREAM, 0));
        const timeval patience{.tv_sec = 60};
        ::setsockopt(socket.get(), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
        sockaddr_un address{.sun_family = AF_UNIX};
        control.copy(address.sun_path, sizeof address.sun_path - 1);
        REQUIRE(::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0);
        REQUIRE_OK(write_all(socket.get(), as_bytes(fmt::format("{} HTTP/1.0\r\n\r\n", method_and_target))));
        return socket;
    }
};

std::string answer_on(const Fd& socket) { return std::string(as_text(read_all(socket.get()).value())); }

}  // namespace

TEST_CASE_METHOD(Controlled, "a command that never returns shuts no one out, and does not hold up a stop") {
    const auto begun = std::make_shared<std::promise<void>>();
    const std::future<void> has_begun = begun->get_future();
    std::promise<void> release;
    start({.reload = [begun, released = release.get_future().share()]() -> Result<std::string> {
        begun->set_value();
        released.wait();
        return "late";
    }});
    const Fd hung = send("POST /api/v1/reload");
    has_begun.wait();

    // Four more may wait behind it, so one of these is turned away.
    std::vector<Fd> others;
    std::vector<pollfd> waits;
    for (int n = 0; n < 5; ++n) {
        others.push_back(send("POST /api/v1/reload"));
        waits.push_back({others.back().get(), POLLIN});
    }
    REQUIRE(::poll(waits.data(), waits.size(), 60'000) == 1);
    const auto refused = std::ranges::find_if(waits, [](const pollfd& wait) { return wait.revents != 0; });
    CHECK_SAYS(answer_on(others[refused - waits.begin()]), "too many commands");
    CHECK_SAYS(answer_on(send("GET /")), "200 OK");

    server.reset();
    CHECK(Thread::any_left_behind());
    CHECK(answer_on(hung).empty());

    release.set_value();
    const Instant limit = Instant::clock::now() + 60s;
    while (Thread::any_left_behind()) {
        REQUIRE(Instant::clock::now() < limit);
        std::this_thread::sleep_for(10ms);
    }
}

TEST_CASE_METHOD(Controlled, "a backend that runs out of memory costs that request alone") {
    start({.network = []() -> net::Status { throw std::bad_alloc(); }, .accept = [] { return "done"; }});
    const std::string answer = answer_on(send("GET /clients"));
    CHECK(answer.starts_with("HTTP/1.1 503"));
    CHECK(answer.contains("out of memory"));
    CHECK_SAYS(answer_on(send("POST /api/v1/accept")), "done");
}

}  // namespace admin_server_test
