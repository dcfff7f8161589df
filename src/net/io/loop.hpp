#pragma once

#include <functional>
#include <memory>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/time.hpp"

// Asio's event loop behind a few small classes, so that one file alone has to compile Asio.
// Asio only tells when a socket is ready. We read and write ourselves, since its own operations have no sendfile, and
// one under way could not be broken off at a known byte to pass the socket to the next process. Its TLS stream would
// also give each connection buffers of its own.
namespace ccrtrd::net {

using Task = std::function<void()>;

class Loop {
public:
    Loop();
    ~Loop();

    // Returns after stop().
    void run();
    // These two may be called from any thread.
    void stop();
    void post(Task task);

private:
    friend class Watch;
    friend class Timer;
    struct State;
    std::unique_ptr<State> state_;
};

// Calls back once for each wish, and never after it is destroyed. It does not own the descriptor.
class Watch {
public:
    enum class Ready { to_read, to_write };

    Watch(Loop& loop, int fd, std::function<void(Ready)> on_ready);
    ~Watch();

    void wish(Ready ready);

private:
    struct State;
    std::shared_ptr<State> state_;
};

class Timer {
public:
    Timer(Loop& loop, Task on_time);
    ~Timer();

    // An earlier time that is set already stands, which spares the system a call for each PDU.
    // So the callback must look at the clock.
    void no_later_than(Instant time);

private:
    struct State;
    std::shared_ptr<State> state_;
};

// Calls back on the loop, once for any number of signals. Unlike a post, a signal needs no memory and is never lost.
class LoopWakeup {
public:
    LoopWakeup(Loop& loop, Task on_signal);

    // From any thread.
    void signal() const noexcept { wakeup_.signal(); }

private:
    Task on_signal_;
    Wakeup wakeup_;
    Watch watch_;
};

}  // namespace ccrtrd::net
