#pragma once

#include <optional>

#include "ccrtrd/net/settings.hpp"

namespace ccrtrd::net {

// What one connection waits for, and until when. It reads no clock.
class Deadlines {
public:
    // What is to happen when the time is up.
    enum class Action { go_on, close_for_silence, decline_delta, report_half_pdu, end };

    struct Deadline {
        Instant at;
        Action action;

        bool operator==(const Deadline&) const = default;
    };

    // What the connection and the cache are doing just now.
    struct Activity {
        bool stopping = false;
        bool sending = false;
        bool awaits_encoder = false;
        bool has_table = false;
        std::optional<Instant> notify_at;  // of a Serial Notify that is held back
    };

    explicit Deadlines(Instant connected) : connected_(connected) {}

    void got_first_query() { has_queried_ = true; }
    // These two count from the first call since the last whole PDU, or the last answer.
    void got_half_pdu(Instant now) { half_pdu_since_ = half_pdu_since_.value_or(now); }
    void query_waits(Instant now) { query_waits_since_ = query_waits_since_.value_or(now); }
    void got_whole_pdu() { half_pdu_since_.reset(); }
    void answered(Instant now);
    void began_to_linger(Instant now) { lingers_since_ = now; }

    [[nodiscard]] bool has_queried() const { return has_queried_; }
    [[nodiscard]] bool is_query_waiting() const { return query_waits_since_.has_value(); }
    // Whether a follower may still keep a query waiting, while it fetches the serial that the router has.
    [[nodiscard]] bool may_catch_up(Instant now) const;

    [[nodiscard]] std::optional<Deadline> next(const Activity& activity, const Settings& settings, Instant now) const;

private:
    Instant connected_;
    bool has_queried_ = false;
    Instant answered_at_;
    std::optional<Instant> half_pdu_since_;
    std::optional<Instant> query_waits_since_;
    std::optional<Instant> lingers_since_;
};

}  // namespace ccrtrd::net
