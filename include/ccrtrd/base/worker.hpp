#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace ccrtrd {

// A thread that does jobs in order. Those not begun when it is destroyed are dropped.
class Worker {
public:
    Worker();
    ~Worker();

    // The job is destroyed on that thread too, so it may carry what is slow to free.
    void post(std::function<void()> job);

private:
    void work();

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::function<void()>> jobs_;
    bool stopping_ = false;
    std::thread thread_;
};

}  // namespace ccrtrd
