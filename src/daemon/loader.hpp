#pragma once

#include <atomic>
#include <future>
#include <mutex>
#include <thread>

#include "ccrtrd/net/server.hpp"
#include "ccrtrd/store/state_folder.hpp"
#include "feed.hpp"

namespace ccrtrd::daemon {

// The thread that reads, decides and publishes. Any other thread may call it.
class Loader {
public:
    struct Outlets {
        net::Server& routers;
        store::StateFolder* state;  // may be null
        const Wakeup& changed;      // signalled when the status has news
    };

    Loader(const Config& config, slurm::Rules rules, const Outlets& outlets);
    ~Loader();

    [[nodiscard]] engine::SharedStatus status() const;
    // Goes up every second or so, unless the thread is stuck.
    [[nodiscard]] std::uint64_t rounds() const { return rounds_; }

    // These return when the outcome is published.
    Result<std::string> accept();
    // Both read the sources again.
    void reconfigure(const Config& config, slurm::Rules rules);
    void reload_failed(std::optional<engine::Problem> problem);

private:
    void work(const Config& config, slurm::Rules rules);
    void round();
    void publish();
    void run(std::function<void()> command);

    Outlets outlets_;
    Wakeup news_;
    std::unique_ptr<Feed> feed_;
    net::Service service_;
    std::optional<engine::Memory> stored_;
    std::optional<engine::Problem> reload_problem_;

    struct Command {
        std::function<void()> act;
        std::promise<void> done;
    };
    mutable std::mutex mutex_;
    std::vector<Command> commands_;
    engine::SharedStatus status_;
    std::atomic<std::uint64_t> rounds_ = 0;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace ccrtrd::daemon
