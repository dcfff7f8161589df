// What a connection waits for, and for how long.
#include "connection.hpp"

namespace ccrtrd::net {
namespace {

constexpr Seconds linger_time{3};

}  // namespace

std::optional<Instant> Connection::deadline() const {
    const Settings& settings = host_.settings;
    if (phase_ == Phase::lingering) return phase_began_ + linger_time;
    if (phase_ > Phase::lingering) return std::nullopt;
    if (!has_queried_) return phase_began_ + settings.first_query_time;
    if (output_) return progress_checked_ + std::chrono::milliseconds(settings.least_stall_time) / 10;

    // While loading, a query waits for the first table, and no time is kept here.
    const rtr::SharedSnapshot& snapshot = host_.service.snapshot;
    if (query_waits_since_) return snapshot ? std::optional(*query_waits_since_ + catch_up_time) : std::nullopt;
    std::optional<Instant> due;
    if (half_pdu_since_) due = *half_pdu_since_ + std::max(three_retries(), settings.first_query_time);
    if (snapshot && last_notify_ && session_.wants_notify(*snapshot)) {
        due = std::min(due.value_or(Instant::max()), *last_notify_ + settings.notify_interval);
    }
    return due;
}

void Connection::on_time() {
    const Instant now = Instant::clock::now();
    const Settings& settings = host_.settings;
    if (now < deadline().value_or(Instant::max())) return advance();
    if (phase_ == Phase::lingering) return end();
    if (!has_queried_) {
        return close(Level::info, fmt::format("it sent no query for {}", format_duration(settings.first_query_time)));
    }
    if (output_) {
        check_progress(now);
    } else if (half_pdu_since_ && now >= *half_pdu_since_ + std::max(three_retries(), settings.first_query_time)) {
        const rtr::ErrorReport report{.code = rtr::ErrorCode::transport_error, .text = "a PDU was left unfinished"};
        if (session_.state().version != 2) return close(Level::warning, report.text);
        act_on({.kind = rtr::Reply::Kind::error_sent, .head = error_report(2, report), .error = report, .close = true});
    }
    advance();
}

// The kernel's count, since a router can take bytes for long before the socket has room for more.
void Connection::check_progress(Instant now) {
    progress_checked_ = now;
    const std::uint64_t taken = bytes_sent_ - transport_.unacknowledged();
    if (std::exchange(bytes_taken_, taken) != taken) progress_at_ = now;
    const Seconds limit = std::max(three_retries(), host_.settings.least_stall_time);
    if (now - progress_at_ >= limit) drop(fmt::format("it took no byte of a response for {}", format_duration(limit)));
}

}  // namespace ccrtrd::net
