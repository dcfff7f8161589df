#include "connection/deadlines.hpp"

#include <algorithm>

namespace ccrtrd::net {
namespace {

// A follower asks its leader every second.
constexpr std::chrono::milliseconds catch_up_time{2500};
constexpr Seconds linger_time{3};
// No event tells that the router has acknowledged its last bytes.
constexpr std::chrono::milliseconds linger_poll_time{10};

}  // namespace

void Deadlines::answered(Instant now) {
    query_waits_since_.reset();
    answered_at_ = now;
}

bool Deadlines::may_catch_up(Instant now) const { return now - query_waits_since_.value_or(now) < catch_up_time; }

std::optional<Deadlines::Deadline> Deadlines::next(const Activity& activity, const Settings& settings,
                                                   Instant now) const {
    if (lingers_since_ && activity.stopping) return Deadline{now + linger_poll_time, Action::go_on};
    if (lingers_since_) return Deadline{*lingers_since_ + linger_time, Action::end};
    if (!has_queried_) return Deadline{connected_ + settings.first_query_time, Action::close_for_silence};
    if (activity.awaits_encoder) return Deadline{answered_at_ + settings.encoder_wait_time, Action::decline_delta};
    // The server watches over routers that do not take their output.
    if (activity.sending) return std::nullopt;
    if (query_waits_since_) {
        // The engine limits the wait for a first table.
        if (!activity.has_table) return std::nullopt;
        return Deadline{*query_waits_since_ + catch_up_time, Action::go_on};
    }

    std::optional<Deadline> first;
    if (half_pdu_since_) {
        const Seconds limit = std::max(Seconds(3 * settings.timers.retry), settings.first_query_time);
        first = Deadline{*half_pdu_since_ + limit, Action::report_half_pdu};
    }
    if (activity.notify_at && (!first || *activity.notify_at < first->at)) {
        first = Deadline{*activity.notify_at, Action::go_on};
    }
    return first;
}

}  // namespace ccrtrd::net
