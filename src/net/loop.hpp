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

    // Until stop(). What a callback throws comes out here, and then it may be called again.
    void run();
    [[nodiscard]] bool stopped() const;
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

// Calls back on the loop, once for any number of rings. Unlike a post, a ring needs no memory and is never lost.
class Bell {
public:
    Bell(Loop& loop, Task on_ring);

    // From any thread.
    void ring() const noexcept { wakeup_.signal(); }
    // Listens again, and rings: an exception may have cut the callback short.
    void recover();

private:
    Task on_ring_;
    Wakeup wakeup_;
    Watch watch_;
};

}  // namespace ccrtrd::net
