#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "ccrtrd/base/thread.hpp"

namespace ccrtrd {

// Does jobs in order. It has a thread only while there are jobs, and for two seconds after the last. Jobs that have not
// begun when it is destroyed are dropped.
class Worker {
public:
    explicit Worker(const char* name, Thread::Priority priority = Thread::Priority::normal);
    ~Worker();

    // Any thread may call it. The job is destroyed on the worker's thread, so it may carry what is slow to free.
    // It throws std::bad_alloc if the system has no thread to give.
    void post(std::function<void()> job);

    // Takes no more jobs, and leaves one behind that has not ended by then. See Thread::end_by().
    bool end_by(Instant deadline);

private:
    struct Jobs;

    const char* name_;
    Thread::Priority priority_;
    std::shared_ptr<Jobs> jobs_;
    std::optional<Thread> thread_;
};

}  // namespace ccrtrd
