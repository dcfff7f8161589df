#pragma once

#include <atomic>

#include "ccrtrd/base/worker.hpp"

namespace ccrtrd::admin {

// Work for another thread. It must own all that it uses, since a stop may leave it behind.
class Job {
public:
    enum class Progress { waiting, done, failed };

    explicit Job(std::function<void()> work) : work_(std::move(work)) {}

    void run() noexcept;
    [[nodiscard]] Progress progress() const { return progress_; }

private:
    std::function<void()> work_;
    std::atomic<Progress> progress_ = Progress::waiting;
};

// The threads that do what is too slow for the one that answers health checks.
class Lanes {
public:
    Lanes() = default;
    Lanes(const Lanes&) = delete;
    // Waits a moment for jobs that have begun, and then leaves them behind.
    ~Lanes();

    // The job is skipped if the caller has let go of it by its turn.
    std::shared_ptr<Job> start(Worker& lane, std::function<void()> work);
    // Signalled after each job. That needs no memory, so no end of a job goes unseen.
    [[nodiscard]] const Wakeup& ended() const { return *ended_; }

    Worker reports{"admin-report"};
    Worker journal{"admin-journal"};
    Worker commands{"admin-command"};
    Worker walks{"admin-walk", Thread::Priority::low};
    Worker streams{"admin-stream", Thread::Priority::low};

private:
    std::shared_ptr<const Wakeup> ended_ = std::make_shared<const Wakeup>();
};

}  // namespace ccrtrd::admin
