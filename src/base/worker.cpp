#include "ccrtrd/base/worker.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <system_error>

namespace ccrtrd {

struct Worker::Jobs {
    // Returns an empty job when the thread is to end.
    std::function<void()> take() {
        constexpr Seconds longest_idle{2};
        std::unique_lock lock(mutex);
        changed.wait_for(lock, longest_idle, [this] { return closed || !waiting.empty(); });
        has_thread = !closed && !waiting.empty();
        if (!has_thread) return nullptr;
        std::function<void()> job = std::move(waiting.front());
        waiting.pop_front();
        return job;
    }

    void close() {
        const std::lock_guard lock(mutex);
        closed = true;
        changed.notify_one();
    }

    std::mutex mutex;
    std::condition_variable changed;
    std::deque<std::function<void()>> waiting;
    bool has_thread = false;
    bool closed = false;
};

Worker::Worker(const char* name, Thread::Priority priority)
    : name_(name), priority_(priority), jobs_(std::make_shared<Jobs>()) {}

Worker::~Worker() { jobs_->close(); }

void Worker::post(std::function<void()> job) try {
    const std::lock_guard lock(jobs_->mutex);
    if (jobs_->closed) return;
    if (!jobs_->has_thread) {
        const auto do_jobs = [jobs = jobs_] {
            while (const std::function<void()> next = jobs->take()) next();
        };
        thread_.emplace(name_, do_jobs, priority_);
        jobs_->has_thread = true;
    }
    jobs_->waiting.push_back(std::move(job));
    jobs_->changed.notify_one();
} catch (const std::system_error&) {
    throw std::bad_alloc();
}

bool Worker::end_by(Instant deadline) {
    jobs_->close();
    return !thread_ || thread_->end_by(deadline);
}

}  // namespace ccrtrd
