#include "ccrtrd/admin/worker.hpp"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

namespace ccrtrd::admin {

Worker::Worker(const char* name, Priority priority)
    : thread_([this, name, priority](const std::stop_token& stop) {
          ::pthread_setname_np(::pthread_self(), name);
          if (priority == Priority::low) {
              // On Linux each thread has its own value. At the lowest, a busy machine would hold up a stop.
              const auto self = static_cast<id_t>(::gettid());
              ::setpriority(PRIO_PROCESS, self, ::getpriority(PRIO_PROCESS, self) + 10);
          }
          run(stop);
      }) {}

void Worker::post(std::function<void()> job) {
    const std::scoped_lock lock(mutex_);
    jobs_.push_back(std::move(job));
    posted_.notify_one();
}

void Worker::run(const std::stop_token& stop) {
    for (;;) {
        std::unique_lock lock(mutex_);
        posted_.wait(lock, stop, [this] { return !jobs_.empty(); });
        if (stop.stop_requested()) return;
        const std::function<void()> job = std::move(jobs_.front());
        jobs_.pop_front();
        lock.unlock();
        job();
    }
}

}  // namespace ccrtrd::admin
