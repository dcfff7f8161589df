#include "ccrtrd/base/thread.hpp"

#include <atomic>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include <sys/resource.h>
#include <unistd.h>

namespace ccrtrd {
namespace {

std::atomic<int> threads_left_behind = 0;

// The line bypasses the log, which needs memory and another thread.
[[noreturn]] void end_process(const char* name, const std::exception& fault) {
    const bool memory = dynamic_cast<const std::bad_alloc*>(&fault) != nullptr;
    std::fprintf(stderr, "error: thread %s cannot go on: %s\n", name, memory ? "out of memory" : fault.what());
    std::_Exit(1);
}

}  // namespace

// On Linux each thread has its own priority. At the very lowest, a busy machine would hold up a stop.
void lower_own_priority() {
    const auto self = static_cast<id_t>(::gettid());
    ::setpriority(PRIO_PROCESS, self, ::getpriority(PRIO_PROCESS, self) + 10);
}

struct Thread::Progress {
    std::mutex mutex;
    std::condition_variable changed;
    bool ended = false;
    bool left_behind = false;
};

Thread::Thread(const char* name, std::function<void()> body, Priority priority)
    : progress_(std::make_shared<Progress>()),
      thread_([name, body = std::move(body), priority, progress = progress_]() mutable {
          ::pthread_setname_np(::pthread_self(), name);
          if (priority == Priority::low) lower_own_priority();
          try {
              body();
          } catch (const std::exception& fault) {
              end_process(name, fault);
          }
          body = nullptr;
          const std::lock_guard lock(progress->mutex);
          progress->ended = true;
          if (progress->left_behind) --threads_left_behind;
          progress->changed.notify_all();
      }) {}

void Thread::join() {
    if (thread_.joinable()) thread_.join();
}

bool Thread::end_by(Instant deadline) {
    std::unique_lock lock(progress_->mutex);
    if (progress_->changed.wait_until(lock, deadline, [this] { return progress_->ended; })) return true;
    if (!progress_->left_behind) {
        progress_->left_behind = true;
        ++threads_left_behind;
        thread_.detach();
    }
    return false;
}

bool Thread::any_left_behind() { return threads_left_behind > 0; }

}  // namespace ccrtrd
