#pragma once

#include <atomic>
#include <deque>
#include <mutex>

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

// A thread that does jobs in order, except that those of the control socket go before those of --http. So no crowd of
// HTTP clients keeps the operator waiting for longer than one job.
class JobQueue {
public:
    explicit JobQueue(const char* name, Thread::Priority priority = Thread::Priority::normal)
        : worker_(name, priority) {}

    void post(const std::shared_ptr<Job>& job, bool goes_first, std::shared_ptr<const Wakeup> ended);
    void end_by(Instant deadline) { worker_.end_by(deadline); }

private:
    struct Waiting {
        std::shared_ptr<Job> take();

        std::mutex mutex;
        std::deque<std::weak_ptr<Job>> first;
        std::deque<std::weak_ptr<Job>> others;
    };

    std::shared_ptr<Waiting> waiting_ = std::make_shared<Waiting>();
    Worker worker_;
};

// The threads that do what is too slow for the one that answers health checks.
class Workers {
public:
    Workers() = default;
    Workers(const Workers&) = delete;
    // Waits a moment for jobs that have begun, and then leaves them behind.
    ~Workers();

    // The job is skipped if the caller has let go of it by its turn.
    std::shared_ptr<Job> start(JobQueue& worker, bool goes_first, std::function<void()> work);
    // Signalled after each job. That needs no memory, so no end of a job goes unseen.
    [[nodiscard]] const Wakeup& ended() const { return *ended_; }

    JobQueue reports{"admin-report"};
    JobQueue journal{"admin-journal"};
    JobQueue commands{"admin-command"};
    JobQueue walks{"admin-walk", Thread::Priority::low};
    JobQueue streams{"admin-stream", Thread::Priority::low};

private:
    std::shared_ptr<const Wakeup> ended_ = std::make_shared<const Wakeup>();
};

}  // namespace ccrtrd::admin
