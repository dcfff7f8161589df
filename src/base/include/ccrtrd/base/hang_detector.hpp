#pragma once

#include <atomic>

#include "ccrtrd/base/time.hpp"

namespace ccrtrd {

// Lets any thread see that another one has waited too long for a file system.
class HangDetector {
public:
    explicit HangDetector(Seconds limit) : limit_(limit) {}

    // The working thread calls this before each call that may block, or whenever a long job has made progress.
    void begin() { began_ = Instant::clock::now(); }
    void end() { began_ = Instant::max(); }

    [[nodiscard]] bool hangs() const { return began_.load() < Instant::clock::now() - limit_; }

    // The rest of a sentence whose subject is the thing that hangs.
    [[nodiscard]] std::string complaint() const { return "has not answered for over " + format_duration(limit_); }

private:
    Seconds limit_;
    std::atomic<Instant> began_ = Instant::max();
};

}  // namespace ccrtrd
