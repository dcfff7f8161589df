// A backend that hangs or throws, which the daemon's cannot be made to do at will.
#include "ccrtrd/admin/server.hpp"

#include <future>

#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/thread.hpp"
#include "src/admin/http/workers.hpp"
#include "support/catch.hpp"
#include "support/rig.hpp"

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
    start({.reload = [begun, released = release.get_future().share()]() -> Result<api::Done> {
        begun->set_value();
        released.wait();
        return api::Done{"late"};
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
    start({.network = []() -> net::NetworkStatus { throw std::bad_alloc(); },
           .reload = [] { return api::Done{"done"}; }});
    const std::string answer = answer_on(send("GET /clients"));
    CHECK(answer.starts_with("HTTP/1.1 503"));
    CHECK(answer.contains("out of memory"));
    CHECK_SAYS(answer_on(send("POST /api/v1/reload")), "done");
}

TEST_CASE("a job of the control socket goes before those of HTTP clients") {
    std::promise<void> release;
    std::promise<void> all_done;
    std::string order;
    admin::Workers workers;
    const auto start = [&](bool is_control, std::function<void()> work) {
        return workers.start(workers.journal, is_control, std::move(work));
    };
    const std::vector jobs{start(true, [&] { release.get_future().wait(); }), start(false, [&] { order += "http "; }),
                           start(false, [&] { all_done.set_value(); }), start(true, [&] { order += "control "; })};
    release.set_value();
    all_done.get_future().wait();
    CHECK(order == "control http ");
}

TEST_CASE_METHOD(Controlled, "answers that wait for a slow journal do not hold up an export") {
    samples::Rig rig({samples::Kind::local});
    const auto journal = std::make_shared<journal::Journal>("", journal::Limits());
    journal->begin({});
    // The journal's thread waits two seconds for the hash of each of these files.
    std::promise<std::optional<Digest>> hash;
    const engine::FileHash unknown = hash.get_future().share();
    rig.on_step = [&](const engine::Outcome& outcome) {
        journal::Entry entry = journal::entry_of(outcome, rig.clock.now);
        for (journal::Publication& one : entry.publications) one.table_source.file_hash = unknown;
        journal->write(std::move(entry));
    };
    for (std::uint32_t size = 1; size < 30; ++size) rig.give(0, samples::numbered(0, size));
    start({.cache = [status = std::make_shared<const engine::Status>(rig.status())] { return status; },
           .journal = journal});

    // These take all turns of their kind. Each sends its header, and then asks the journal.
    std::array<Fd, 2> waiting;
    std::array<char, 4096> bytes{};
    for (Fd& socket : waiting) {
        socket = send("GET /api/v1/changes");
        REQUIRE(::recv(socket.get(), bytes.data(), bytes.size(), 0) > 0);
    }
    CHECK_SAYS(answer_on(send("GET /rpki.json")), "64496");
    CHECK(::recv(waiting.back().get(), bytes.data(), bytes.size(), MSG_DONTWAIT) < 0);
    hash.set_value({});
    CHECK_SAYS(answer_on(waiting.back()), "announced");
    server.reset();
    journal->stop();
}

}  // namespace admin_server_test
