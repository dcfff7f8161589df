#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace ccrtrd::admin {

// A thread that runs jobs in turn. Its destructor waits for the one under way, and drops the rest.
class Worker {
public:
    enum class Priority { normal, low };

    explicit Worker(const char* name, Priority priority = Priority::normal);

    // A job must not throw.
    void post(std::function<void()> job);

private:
    void run(const std::stop_token& stop);

    std::mutex mutex_;
    std::condition_variable_any posted_;
    std::deque<std::function<void()>> jobs_;
    std::jthread thread_;
};

}  // namespace ccrtrd::admin
