#pragma once

#include "ccrtrd/base/mailbox.hpp"
#include "ccrtrd/base/thread.hpp"

namespace ccrtrd {

// A thread that does jobs in order. Those not begun when it is destroyed are dropped.
class Worker {
public:
    explicit Worker(const char* name, Thread::Priority priority = Thread::Priority::normal);
    ~Worker();

    // The job is destroyed on that thread too, so it may carry what is slow to free.
    void post(std::function<void()> job) { jobs_->post(std::move(job)); }

    // Takes no more jobs, and leaves one behind that has not ended by then. See Thread::end_by().
    bool end_by(Instant deadline);

private:
    std::shared_ptr<Mailbox<std::function<void()>>> jobs_;
    Thread thread_;
};

}  // namespace ccrtrd
