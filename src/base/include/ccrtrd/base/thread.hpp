#pragma once

#include <functional>
#include <memory>
#include <thread>

#include "ccrtrd/base/time.hpp"

namespace ccrtrd {

// For work that must give way to the routers.
void lower_own_priority();

// A named thread. If `body` throws, the process ends with status 1, and systemd starts it again from the stored state.
// So code catches std::bad_alloc only where the size of an input decides how much memory is needed.
class Thread {
public:
    enum class Priority { normal, low };

    // Linux keeps 15 bytes of the name. Throws if the system has no thread to give.
    Thread(const char* name, std::function<void()> body, Priority priority = Priority::normal);
    Thread(const Thread&) = delete;
    // Waits for the body to return, unless the thread was left behind.
    ~Thread() { join(); }
    void join();

    // Waits until the body returns or `deadline` comes, and says which. In the second case the thread is left
    // behind, so its body must own all that it uses.
    bool end_by(Instant deadline);

    // Whether a thread that was left behind is still running. If so, the process must end without destructors.
    static bool any_left_behind();

private:
    struct Progress;

    std::shared_ptr<Progress> progress_;
    std::thread thread_;
};

}  // namespace ccrtrd
