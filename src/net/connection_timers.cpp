// Acts when a connection has waited long enough.
#include "connection.hpp"

namespace ccrtrd::net {

std::optional<Deadlines::Deadline> Connection::deadline() const {
    if (phase_ > Phase::lingering) return std::nullopt;
    const Settings& settings = host_.settings();
    Deadlines::Activity activity{.stopping = stop_ != Stop::none,
                                 .sending = output_.has_value(),
                                 .awaits_encoder = output_ && !output_->is_ready() && body()->kind == Body::Kind::delta,
                                 .has_table = host_.service().snapshot != nullptr};
    if (wants_notify()) activity.notify_at = pacer_.next_allowed(settings.notify_interval);
    return deadlines_.next(activity, settings, Instant::clock::now());
}

void Connection::on_time() {
    using Action = Deadlines::Action;
    const Settings& settings = host_.settings();
    const std::optional<Deadlines::Deadline> due = deadline();
    switch (due && Instant::clock::now() >= due->at ? due->action : Action::go_on) {
        case Action::end:
            return end();
        case Action::close_for_silence:
            return close(Level::info,
                         fmt::format("it sent no query for {}", format_duration(settings.first_query_time)));
        case Action::decline_delta:
            decline_delta(
                fmt::format("others kept the encoder busy for {}", format_duration(settings.encoder_wait_time)));
            break;
        case Action::report_half_pdu:
            end_half_pdu();
            break;
        case Action::go_on:
            break;
    }
    advance();
}

void Connection::end_half_pdu() {
    const rtr::ErrorReport report{.code = rtr::ErrorCode::transport_error, .text = "a PDU was left unfinished"};
    if (session_.state().version != 2) return close(Level::warning, report.text);
    act_on({.kind = rtr::Reply::Kind::error_sent, .head = error_report(2, report), .error = report, .close = true});
}

// The kernel's count, since a router can take bytes for long before the socket has room for more.
Connection::Backlog Connection::measure_backlog(Instant now) {
    if (bytes_taken_ == bytes_sent_) return {};
    const std::size_t bytes = transport_.unacknowledged();
    const std::uint64_t taken = bytes_sent_ - bytes;
    if (taken != bytes_taken_) progress_at_ = now;
    bytes_taken_ = taken;
    return {bytes, now - progress_at_};
}

}  // namespace ccrtrd::net
