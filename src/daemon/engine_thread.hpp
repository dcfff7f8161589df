#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "ccrtrd/engine/engine.hpp"
#include "ccrtrd/journal/journal.hpp"
#include "ccrtrd/net/server.hpp"
#include "ccrtrd/routes/service.hpp"
#include "ccrtrd/sources/inbox.hpp"
#include "ccrtrd/store/state_folder.hpp"

namespace ccrtrd::daemon {

// Feeds the engine from the inbox and the clock, and carries out each outcome. It never waits for a file or a
// server, so what is due comes on time. Any other thread may call it.
class EngineThread {
public:
    struct Outlets {
        net::Server& routers;
        routes::Service& routes;
        store::StateFolder* state;  // may be null
        journal::Journal& journal;
        const Wakeup& changed;  // signalled when the status has news
        // Called once, with the stored table if there is one.
        std::function<void(const rtr::SharedSnapshot&)> on_start;
    };

    EngineThread(engine::Settings settings, std::shared_ptr<sources::Inbox> inbox, Outlets outlets);
    ~EngineThread() { stop(); }

    [[nodiscard]] engine::SharedStatus status() const;
    // Goes up every second or so, unless the thread is stuck.
    [[nodiscard]] std::uint64_t steps() const { return steps_; }

    // Closes the inbox. Whoever waits for a reply gets none.
    void stop();

private:
    void work();
    void start();
    void step(Instant deadline);
    std::vector<engine::Input> collect(Instant deadline);
    [[nodiscard]] std::vector<engine::Problem> other_problems() const;
    [[nodiscard]] bool tell_routes(const engine::Outcome& outcome);
    void carry_out(engine::Outcome outcome, const Now& now);
    void give_memory_back(Instant now);

    std::optional<engine::Settings> settings_;  // until the engine has them
    std::shared_ptr<sources::Inbox> inbox_;
    Outlets outlets_;
    Wakeup stopping_;
    std::optional<engine::Engine> engine_;

    net::Service service_;
    std::vector<rtr::SharedSnapshot> unjudged_;  // published while the first table loads
    engine::StoreTrouble store_trouble_;
    std::vector<engine::Problem> other_problems_;
    engine::RequestId last_request_ = 0;
    std::map<engine::RequestId, std::promise<engine::Reply>> askers_;
    std::optional<Instant> busy_at_;

    mutable std::mutex mutex_;
    engine::SharedStatus status_;
    std::atomic<std::uint64_t> steps_ = 0;
    Thread thread_;
};

}  // namespace ccrtrd::daemon
