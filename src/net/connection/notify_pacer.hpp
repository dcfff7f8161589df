#pragma once

#include <optional>

#include "ccrtrd/base/time.hpp"

namespace ccrtrd::net {

// Spaces out one router's Serial Notifies (RFC 8210, section 8.2), and so knows whose fault it is when the router
// is behind. It reads no clock.
class NotifyPacer {
public:
    // Nothing if the router has never been notified, so that it may be at once.
    [[nodiscard]] std::optional<Instant> next_allowed(Seconds interval) const {
        return last_ ? std::optional(*last_ + interval) : std::nullopt;
    }
    [[nodiscard]] bool allows(Instant now, Seconds interval) const { return !last_ || now >= *last_ + interval; }

    void notified(Instant now) {
        last_ = now;
        told_of_change(now);
    }
    // By a Notify, or by the start of a response.
    void told_of_change(Instant now) {
        if (!told_at_) told_at_ = now;
    }
    // It has taken all that there was for it.
    void caught_up() { told_at_.reset(); }

    // The router has acted on all that it was told, and only the interval keeps it from being told more.
    [[nodiscard]] bool holds_back(Instant now, Seconds interval) const { return !told_at_ && !allows(now, interval); }
    // How long it has known of a change and not taken it.
    [[nodiscard]] Seconds overdue(Instant now) const {
        return std::chrono::floor<Seconds>(now - told_at_.value_or(now));
    }
    [[nodiscard]] std::optional<Seconds> since_last(Instant now) const {
        return last_ ? std::optional(std::chrono::floor<Seconds>(now - *last_)) : std::nullopt;
    }

private:
    std::optional<Instant> last_;
    std::optional<Instant> told_at_;
};

}  // namespace ccrtrd::net
