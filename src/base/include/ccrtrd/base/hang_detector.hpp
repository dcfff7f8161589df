#pragma once

#include <atomic>

#include "ccrtrd/base/time.hpp"

namespace ccrtrd {

// How long something has waited for a file system or a server. The time is passed in, so the engine can use it.
class WaitTimer {
public:
    void set(bool waits, Instant now) { since_ = waits ? now : Instant::max(); }
    [[nodiscard]] bool exceeds(Seconds limit, Instant now) const { return since_ <= now - limit; }

private:
    Instant since_ = Instant::max();
};

// Lets any thread see that another one has waited too long for a file system.
class HangDetector {
public:
    explicit HangDetector(Seconds limit) : limit_(limit) {}

    // The working thread calls this before each call that may block, or whenever a long job has made progress.
    void begin() { set(true); }
    void end() { set(false); }

    [[nodiscard]] bool hangs() const { return timer_.load().exceeds(limit_, Instant::clock::now()); }

    // The rest of a sentence whose subject is the thing that hangs.
    [[nodiscard]] std::string complaint() const { return "has not answered for over " + format_duration(limit_); }

private:
    void set(bool waits) {
        WaitTimer timer;
        timer.set(waits, Instant::clock::now());
        timer_ = timer;
    }

    Seconds limit_;
    std::atomic<WaitTimer> timer_;
};

}  // namespace ccrtrd
