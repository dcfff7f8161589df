#include "connection.hpp"

namespace ccrtrd::net {
namespace {

// Then a router that floods us with queries waits for a turn.
constexpr int steps_at_once = 32;

}  // namespace

void Connection::advance(bool has_turn) {
    if (has_turn) queued_ = false;
    guarded([&] {
        for (int left = steps_at_once; step(has_turn); --left) {
            if (left > 0) continue;
            await_turn();
            break;
        }
        if (const auto due = deadline()) timer_.no_later_than(due->at);
    });
}

void Connection::await_turn() {
    if (queued_) return;
    scheduler_.wants_turn(id_);
    queued_ = true;
}

bool Connection::step(bool& has_turn) {
    switch (phase_) {
        case Phase::proxy_header:
            return read_proxy_header();
        case Phase::arrival:
            return arrive();
        case Phase::handshake:
            return shake_hands();
        case Phase::rtr:
            return output_ ? send(has_turn) : converse();
        case Phase::lingering:
            return linger();
        default:
            return false;
    }
}

// Waits for what a call wanted, or ends the connection.
bool Connection::check(const Io& io) {
    switch (io.outcome) {
        case Io::Outcome::done:
            return true;
        case Io::Outcome::wants_read:
            watch_->wish(Watch::Ready::to_read);
            break;
        case Io::Outcome::wants_write:
            watch_->wish(Watch::Ready::to_write);
            break;
        case Io::Outcome::ended:
            if (was_sent_aspa_ && input_.empty()) peer_->downgrade.took_aspa();
            // A health check connects and hangs up with no query, which is not worth a line in the log.
            close(deadlines_.has_queried() ? Level::info : Level::debug, "it hung up");
            break;
        case Io::Outcome::failed:
            if (deadlines_.has_queried()) peer_->last_error = io.error;
            close(deadlines_.has_queried() ? Level::info : Level::debug, io.error);
            break;
    }
    return false;
}

bool Connection::read(std::size_t most) {
    if (!may_read_) return check({Io::Outcome::wants_read});
    std::array<std::uint8_t, read_size> bytes;
    most = std::min(most, bytes.size());
    const Io io = transport_.read(std::span(bytes).first(most));
    rtr::append(input_, std::span(bytes).first(io.bytes));
    // A short read has emptied the socket, which spares a call for each query. TLS may hold more.
    if (!transport_.is_tls() && io.bytes < most) may_read_ = false;
    return check(io);
}

bool Connection::send(bool& has_turn) {
    if (!output_->is_ready()) {
        scheduler_.awaits_body(id_);
        return false;
    }
    if (const Body* delta = body(); delta != nullptr && delta->kind == Body::Kind::delta && delta->failed()) {
        return decline_delta(delta->content->error());
    }
    if (output_->is_bulk()) {
        if (!has_turn) {
            await_turn();
            return false;
        }
        has_turn = false;
    }
    if (bytes_taken_ == bytes_sent_) progress_at_ = Instant::clock::now();
    const Io io = output_->write(transport_);
    bytes_sent_ += io.bytes;
    scheduler_.has_written();
    if (io.outcome == Io::Outcome::failed) read_last_words();
    if (phase_ != Phase::rtr || !check(io)) return false;
    if (!output_->is_sent()) return true;

    if (body() != nullptr) {
        serial_ = session_.state().serial;
        pacer_.caught_up();
        was_sent_aspa_ |= body()->built()->has_aspa;
    }
    output_.reset();
    if (close_after_output_) {
        transport_.end_output();
        phase_ = Phase::lingering;
        deadlines_.began_to_linger(Instant::clock::now());
    }
    return true;
}

// An Error Report must reach the router before the close does. A stop waits for that, but not for its own close.
bool Connection::linger() {
    const Io io = transport_.discard_input();
    const bool delivered = stop_ != Stop::none && !io.done() && transport_.unacknowledged() == 0;
    if (delivered || io.outcome == Io::Outcome::ended || io.outcome == Io::Outcome::failed) {
        end();
        return false;
    }
    return check(io);
}

void Connection::stop(bool pass_on) {
    stop_ = pass_on ? Stop::pass_on : Stop::close;
    if (phase_ < Phase::rtr) return close(Level::debug, "the cache is stopping");
    advance();
}

void Connection::close(log::Level level, std::string_view why) {
    if (phase_ == Phase::ended) return;
    try {
        if (level == Level::warning) host_.peer(address()).last_error = why;
        tell(level, fmt::format("closed: {}", why));
    } catch (const std::bad_alloc&) {
        host_.count_lost_line();
    }
    report_end(level, why);
    transport_.discard_input();
    if (transport_.is_tls()) transport_.end_output();
    end();
}

void Connection::refuse(std::string_view why) {
    end_reported_ = true;
    close(Level::warning, why);
    host_.refused(address(), why);
}

void Connection::send_away(std::string_view why) {
    sent_away_for_ = why;
    close(Level::info, why);
}

// Only the first call counts, so an Error Report is not hidden by the close that follows it.
void Connection::report_end(Level level, std::string_view why) noexcept {
    if (end_reported_) return;
    end_reported_ = true;
    if (deadlines_.has_queried()) --peer_->sessions;
    const bool was_last = deadlines_.has_queried() && peer_->sessions == 0;
    // A stop is no router's absence.
    if (stop_ != Stop::none) return;
    try {
        using Departure = Attendance::Departure;
        if (was_last) host_.went(address(), why, sent_away_for_ ? Departure::sent_away : Departure::own);
        if (!deadlines_.has_queried() && level != Level::debug) host_.failed_before_query(address(), why);
    } catch (const std::exception&) {
        host_.count_lost_line();
    }
}

void Connection::drop(std::string_view why) {
    if (phase_ >= Phase::parked) return;
    transport_.reset_on_close();
    close(Level::warning, why);
}

void Connection::end() {
    phase_ = Phase::ended;
    watch_.reset();
    if (bytes_taken_ != bytes_sent_) transport_.give_up_soon();
    transport_.release();
    output_.reset();
    if (peer_ != nullptr) --peer_->connections;
    peer_ = nullptr;
    scheduler_.has_ended(id_);
}

std::optional<std::uint64_t> Connection::generation() const {
    return output_ && output_->is_bulk() ? std::optional(output_->body()->generation) : std::nullopt;
}

}  // namespace ccrtrd::net
