#include "connection/connection.hpp"

#include "io/sockets.hpp"

namespace ccrtrd::net {
namespace {

// After so many steps, a router that floods us with queries waits for a turn.
constexpr int steps_at_once = 32;

constexpr std::size_t read_size = 1024;

}  // namespace

Connection::Connection(ServerContext& context, Scheduler& scheduler, ConnectionId id, Fd socket, Arrival arrival)
    : context_(context),
      scheduler_(scheduler),
      id_(id),
      arrival_(std::move(arrival)),
      transport_(std::move(socket)),
      timer_(scheduler.loop(), [this] { on_time(); }),
      phase_(arrival_.is_through_proxy() ? Phase::proxy_header : Phase::arrival) {
    tune_connection(transport_.fd());
    // A socket unit may have taken the connection before the listener had its keys.
    if (const auto& key = arrival_.md5_key()) {
        std::ignore = set_md5_key(transport_.fd(), arrival_.endpoints().peer.address, *key);
    }
    watch_.emplace(scheduler.loop(), transport_.fd(), [this](Watch::Ready /*ready*/) {
        may_read_ = true;
        advance();
    });
}

void Connection::advance(bool has_turn) {
    if (has_turn) queued_ = false;
    for (int left = steps_at_once; step(has_turn); --left) {
        if (left > 0) continue;
        await_turn();
        break;
    }
    if (const auto due = deadline()) timer_.no_later_than(due->at);
}

void Connection::await_turn() {
    if (!std::exchange(queued_, true)) scheduler_.wants_turn(id_);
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
            return output_ ? write(has_turn) : converse();
        case Phase::lingering:
            return linger();
        default:
            return false;
    }
}

bool Connection::read_proxy_header() {
    const Result<std::size_t> missing = arrival_.parse_proxy_header();
    if (!missing) {
        refuse(missing.error());
        return false;
    }
    if (*missing > 0) return read(*missing);
    phase_ = Phase::arrival;
    return true;
}

// The router's address is known from here on.
bool Connection::arrive() {
    arrival_.look_up(context_.routers());
    Peer& peer = context_.peer(address());
    if (const auto why = arrival_.why_refused(peer.connections, context_.settings().max_routers_per_address)) {
        if (arrival_.is_health_check()) {
            close(Level::debug, *why);
        } else {
            refuse(*why);
        }
        return false;
    }
    peer_ = &peer;
    ++peer.connections;
    if (arrival_.tls()) transport_.start_tls(arrival_.tls(), address());
    phase_ = arrival_.tls() ? Phase::handshake : Phase::rtr;
    return true;
}

bool Connection::shake_hands() {
    const Io io = transport_.handshake();
    if (io.outcome == Io::Outcome::failed) {
        refuse("the TLS handshake failed: " + io.error);
        return false;
    }
    if (io.done()) phase_ = Phase::rtr;
    return check(io);
}

Conversation::Situation Connection::situation() {
    return {context_.settings(),
            context_.service(),
            peer_->downgrade,
            Instant::clock::now(),
            arrival_.router().max_version.value_or(rtr::newest_version),
            conversation_.needs_fresh_session() ? context_.draw_session_id() : rtr::SessionId{0}};
}

bool Connection::converse() {
    const bool had_queried = conversation_.has_queried();
    Conversation::Action action = conversation_.next(situation());
    if (!had_queried && conversation_.has_queried()) {
        begin_session(false);
        tell(Level::info, fmt::format("connected to {} over {}, in RTR version {}", to_string(listener()),
                                      arrival_.transport_name(), *conversation_.version()));
    }
    return carry_out(std::move(action));
}

void Connection::begin_session(bool passed_on) {
    scheduler_.has_queried(id_);
    ++peer_->sessions;
    if (peer_->sessions == 1) context_.came(address(), passed_on);
}

bool Connection::carry_out(Conversation::Action action) {
    using Kind = Conversation::Action::Kind;
    if (action.received) context_.count_received(*action.received);
    switch (action.kind) {
        case Kind::read:
            return read(read_size);
        case Kind::wait:
            break;
        case Kind::send:
            if (action.reply.kind == rtr::Reply::Kind::error_sent && action.reply.close) {
                peer_->last_error = "was sent " + to_string(action.reply.error);
                report_end(Level::warning, "it " + peer_->last_error);
            }
            if (!action.text.empty()) tell(action.level, action.text);
            begin_output(std::move(action.reply));
            return true;
        case Kind::close:
            close(action.level, action.text);
            break;
        case Kind::refuse:
            refuse(action.text);
            break;
        case Kind::send_away:
            send_away(action.text);
            break;
        case Kind::park:
            phase_ = Phase::parked;
            watch_.reset();
            scheduler_.has_ended(id_);
            break;
    }
    return false;
}

void Connection::begin_output(rtr::Reply reply) {
    context_.count_sent(reply.kind);
    SharedBody payload;
    if (reply.kind == rtr::Reply::Kind::table) payload = context_.bodies().table(*conversation_.version());
    if (reply.kind == rtr::Reply::Kind::delta) {
        payload = context_.bodies().delta(*conversation_.version(), reply.from, address(), debt_);
    }
    output_.emplace(std::move(reply.head), std::move(payload), std::move(reply.tail));
}

// Waits for what a call wanted, or ends the connection.
bool Connection::check(const Io& io) {
    if (io.done()) return true;
    if (io.outcome == Io::Outcome::wants_read || io.outcome == Io::Outcome::wants_write) {
        watch_->wish(io.outcome == Io::Outcome::wants_read ? Watch::Ready::to_read : Watch::Ready::to_write);
        return false;
    }
    const bool failed = io.outcome == Io::Outcome::failed;
    if (failed && conversation_.has_queried()) peer_->last_error = io.error;
    AspaDowngrade of_no_router;
    return carry_out(conversation_.ended(failed ? std::optional(io.error) : std::nullopt,
                                         peer_ != nullptr ? peer_->downgrade : of_no_router));
}

bool Connection::read(std::size_t most) {
    if (!may_read_) return check({Io::Outcome::wants_read});
    std::array<std::uint8_t, read_size> bytes;
    most = std::min(most, bytes.size());
    const Io io = transport_.read(std::span(bytes).first(most));
    if (phase_ == Phase::proxy_header) {
        arrival_.add_to_proxy_header(std::span(bytes).first(io.bytes));
    } else {
        conversation_.received(std::span(bytes).first(io.bytes));
    }
    // A short read has emptied the socket, which spares a call for each query. TLS may hold more.
    if (!transport_.is_tls() && io.bytes < most) may_read_ = false;
    return check(io);
}

bool Connection::write(bool& has_turn) {
    if (!output_->is_ready()) {
        scheduler_.awaits_body(id_);
        return false;
    }
    if (const Body* delta = body(); delta != nullptr && delta->kind == Body::Kind::delta && delta->failed()) {
        return carry_out(conversation_.delta_failed(delta->content->error()));
    }
    if (output_->is_bulk() && !std::exchange(has_turn, false)) {
        await_turn();
        return false;
    }
    if (progress_.taken == progress_.sent) progress_.at = Instant::clock::now();
    const Io io = output_->write(transport_);
    progress_.sent += io.bytes;
    scheduler_.has_written();
    if (io.outcome == Io::Outcome::failed) read_last_words();
    if (phase_ != Phase::rtr || !check(io)) return false;
    if (!output_->is_sent()) return true;

    const bool was_last = conversation_.sent(body() != nullptr && body()->built()->has_aspa, Instant::clock::now());
    output_.reset();
    if (was_last) {
        transport_.end_output();
        phase_ = Phase::lingering;
    }
    return true;
}

// A router that gives up in the middle of a response says why, and closes.
void Connection::read_last_words() {
    std::array<std::uint8_t, read_size> bytes;
    Io io;
    for (std::size_t size = 0; io.done() && size < rtr::max_pdu_size; size += io.bytes) {
        io = transport_.read(bytes);
        conversation_.received(std::span(bytes).first(io.bytes));
    }
    if (std::optional<Conversation::Action> action = conversation_.last_words(situation())) carry_out(*action);
}

// An Error Report must reach the router before the close does. A stop waits for that, but not for its own close.
bool Connection::linger() {
    const Io io = transport_.discard_input();
    const bool delivered = conversation_.is_stopping() && !io.done() && transport_.unacknowledged() == 0;
    if (delivered || io.outcome == Io::Outcome::ended || io.outcome == Io::Outcome::failed) {
        end();
        return false;
    }
    return check(io);
}

std::optional<Deadlines::Deadline> Connection::deadline() const {
    if (phase_ > Phase::lingering) return std::nullopt;
    const bool awaits_encoder = output_ && !output_->is_ready() && body()->kind == Body::Kind::delta;
    return conversation_.deadline(context_.settings(), context_.service(), awaits_encoder, Instant::clock::now());
}

void Connection::on_time() {
    using Action = Deadlines::Action;
    const Settings& settings = context_.settings();
    const std::optional<Deadlines::Deadline> due = deadline();
    switch (due && Instant::clock::now() >= due->at ? due->action : Action::go_on) {
        case Action::end:
            return end();
        case Action::close_for_silence:
            return close(Level::info,
                         fmt::format("it sent no query for {}", format_duration(settings.first_query_time)));
        case Action::decline_delta:
            carry_out(conversation_.delta_failed("others kept the encoder busy for " +
                                                 format_duration(settings.encoder_wait_time)));
            break;
        case Action::report_half_pdu:
            carry_out(conversation_.half_pdu_timed_out());
            break;
        case Action::go_on:
            break;
    }
    advance();
}

std::optional<std::string_view> Connection::reconsider(SharedListenerRules rules) {
    if (phase_ == Phase::lingering || phase_ == Phase::ended) return std::nullopt;
    std::optional<std::string_view> why = arrival_.move_to(std::move(rules), context_.routers(), peer_ != nullptr);
    if (!why && phase_ == Phase::rtr && !output_) why = conversation_.outdated(situation());
    if (why) {
        send_away(*why);
    } else {
        advance();
    }
    return why;
}

void Connection::resume(const PassedConnection& passed) {
    if (!arrival_.fits_listener()) return send_away("its listener has changed");
    if (!arrive()) return;
    conversation_.resume(passed, Instant::clock::now());
    begin_session(true);
    if (passed.took_aspa) peer_->downgrade.took_aspa();
}

PassedConnection Connection::pass() {
    PassedConnection passed{.socket = transport_.release(),
                            .endpoints = arrival_.endpoints(),
                            .took_aspa = peer_->downgrade.has_taken_aspa(),
                            .md5_mark = md5_mark(arrival_.md5_key())};
    conversation_.describe(passed, Instant::clock::now());
    return passed;
}

void Connection::stop(bool pass_on) {
    conversation_.stop(pass_on && !transport_.is_tls() ? Conversation::Stop::pass_on : Conversation::Stop::close);
    if (phase_ < Phase::rtr) return close(Level::debug, "the cache is stopping");
    advance();
}

void Connection::close(log::Level level, std::string_view why) {
    if (phase_ == Phase::ended) return;
    if (level == Level::warning) context_.peer(address()).last_error = why;
    tell(level, fmt::format("closed: {}", why));
    report_end(level, why);
    transport_.discard_input();
    if (transport_.is_tls()) transport_.end_output();
    end();
}

void Connection::refuse(std::string_view why) {
    end_reported_ = true;
    close(Level::warning, why);
    context_.refused(address(), why);
}

void Connection::send_away(std::string_view why) {
    report_end(Level::info, why, ExpectedRouters::Departure::sent_away);
    close(Level::info, why);
}

// Only the first call counts, so an Error Report is not hidden by the close that follows it.
void Connection::report_end(Level level, std::string_view why, ExpectedRouters::Departure how) {
    if (std::exchange(end_reported_, true)) return;
    const bool had_session = conversation_.has_queried();
    if (had_session) --peer_->sessions;
    // A stop is no router's absence.
    if (conversation_.is_stopping()) return;
    if (had_session && peer_->sessions == 0) context_.went(address(), why, how);
    if (!had_session && level != Level::debug) context_.failed_before_query(address(), why);
}

void Connection::drop(std::string_view why) {
    if (phase_ >= Phase::parked) return;
    transport_.reset_on_close();
    close(Level::warning, why);
}

void Connection::end() {
    phase_ = Phase::ended;
    watch_.reset();
    if (progress_.taken != progress_.sent) transport_.give_up_soon();
    transport_.release();
    output_.reset();
    if (peer_ != nullptr) --peer_->connections;
    peer_ = nullptr;
    scheduler_.has_ended(id_);
}

void Connection::tell(log::Level level, std::string_view text) {
    if (log::enabled(level)) context_.tell(level, address(), fmt::format("router {} {}", label(), text));
}

// It asks the kernel, since a router can take bytes for long before the socket has room for more.
Connection::Backlog Connection::measure_backlog(Instant now) {
    if (progress_.taken == progress_.sent) return {};
    const std::size_t bytes = transport_.unacknowledged();
    const std::uint64_t taken = progress_.sent - bytes;
    if (std::exchange(progress_.taken, taken) != taken) progress_.at = now;
    return {bytes, now - progress_.at};
}

std::optional<std::uint64_t> Connection::generation() const {
    return output_ && output_->is_bulk() ? std::optional(output_->body()->generation) : std::nullopt;
}

RouterStatus Connection::status(const Now& now) const {
    const Endpoints& endpoints = arrival_.endpoints();
    RouterStatus status{endpoints.address, endpoints.listener, arrival_.router().name.value_or(""),
                        arrival_.transport_name(), endpoints.proxied};
    status.connected_at = endpoints.connected_at;
    status.bytes_sent = progress_.sent;
    conversation_.describe(status, context_.settings(), context_.service(), now);
    if (peer_ != nullptr) {
        status.downgraded = peer_->downgrade.in_force(now.steady) && status.version != 2;
        status.last_error = peer_->last_error;
    }
    return status;
}

}  // namespace ccrtrd::net
