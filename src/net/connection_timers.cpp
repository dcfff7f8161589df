// What a connection waits for, and for how long.
#include "connection.hpp"

namespace ccrtrd::net {
namespace {

constexpr Seconds linger_time{3};
// No event tells that the router has acknowledged its last bytes.
constexpr std::chrono::milliseconds linger_poll_time{10};

}  // namespace

std::optional<Instant> Connection::deadline() const {
    const Settings& settings = host_.settings;
    if (phase_ == Phase::lingering && stop_ != Stop::none) return Instant::clock::now() + linger_poll_time;
    if (phase_ == Phase::lingering) return phase_began_ + linger_time;
    if (phase_ > Phase::lingering) return std::nullopt;
    if (!has_queried_) return phase_began_ + settings.first_query_time;
    if (awaits_delta()) return answered_at_ + settings.encoder_wait_time;
    // The server watches over routers that do not take their output.
    if (output_) return std::nullopt;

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
    if (awaits_delta()) {
        decline_delta(fmt::format("others kept the encoder busy for {}", format_duration(settings.encoder_wait_time)));
    } else if (half_pdu_since_ && now >= *half_pdu_since_ + std::max(three_retries(), settings.first_query_time)) {
        end_half_pdu();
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
