#pragma once

#include <deque>
#include <mutex>
#include <optional>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/time.hpp"

namespace ccrtrd {

// Carries messages from any thread to one reader, in order. The reader may poll fd() beside other descriptors.
template <class Message>
class Mailbox {
public:
    // Returns false, and drops the message, once the mailbox is closed.
    bool post(Message message) {
        {
            const std::lock_guard lock(mutex_);
            if (closed_) return false;
            messages_.push_back(std::move(message));
        }
        wakeup_.signal();
        return true;
    }

    // As post(), for a reader that wants only the newest. What is replaced is freed outside the lock.
    bool replace(Message message) {
        std::deque<Message> newest;
        newest.push_back(std::move(message));
        {
            const std::lock_guard lock(mutex_);
            if (closed_) return false;
            messages_.swap(newest);
        }
        wakeup_.signal();
        return true;
    }

    // What was posted before can still be taken.
    void close() {
        const std::lock_guard lock(mutex_);
        closed_ = true;
        wakeup_.signal();
    }

    [[nodiscard]] bool closed() const {
        const std::lock_guard lock(mutex_);
        return closed_;
    }

    // The oldest message, without waiting.
    std::optional<Message> take() {
        const std::lock_guard lock(mutex_);
        if (messages_.empty()) {
            if (!closed_) wakeup_.clear();
            return std::nullopt;
        }
        std::optional<Message> oldest(std::move(messages_.front()));
        messages_.pop_front();
        return oldest;
    }

    // Waits for a message. Gives nothing at the deadline, or when the mailbox is closed and empty.
    std::optional<Message> take_by(Instant deadline) {
        while (true) {
            const bool was_closed = closed();
            if (std::optional<Message> message = take()) return message;
            if (was_closed || !wakeup_.wait_until(deadline)) return std::nullopt;
        }
    }

    // Readable from a post until take() finds nothing, and for good once the mailbox is closed.
    [[nodiscard]] int fd() const { return wakeup_.fd(); }

private:
    mutable std::mutex mutex_;
    std::deque<Message> messages_;
    bool closed_ = false;
    Wakeup wakeup_;
};

}  // namespace ccrtrd
