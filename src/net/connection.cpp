#include "ccrtrd/net/connection.hpp"

#include "ccrtrd/formats/proxy.hpp"
#include "ccrtrd/net/sockets.hpp"

namespace ccrtrd::net {
namespace {

using namespace std::chrono_literals;
using Kind = rtr::Reply::Kind;
using Level = log::Level;

// Then a router that floods us with queries waits for a turn.
constexpr int steps_at_once = 32;
constexpr std::size_t read_size = 1024;
constexpr std::size_t longest_error_text = 300;

// A follower asks its leader every second.
constexpr auto catch_up_time = 2500ms;
constexpr auto linger_time = 3s;
constexpr auto downgrade_time = 1h;

}  // namespace

Connection::Connection(Host& host, ConnectionId id, Fd socket, const Origin& origin, SharedGate gate)
    : host_(host),
      id_(id),
      origin_(origin),
      gate_(std::move(gate)),
      md5_key_(settings_for(host.settings.routers, origin.peer.address).md5_key),
      transport_(std::move(socket)),
      timer_(host.loop, [this] { on_time(); }),
      phase_(gate_->is_proxy(origin.peer.address) ? Phase::proxy_header : Phase::arrival),
      phase_began_(Instant::clock::now()) {
    tune_connection(transport_.fd());
    // A socket unit may have taken the connection before the listener had its keys.
    if (md5_key_) std::ignore = set_md5_key(transport_.fd(), origin.peer.address, *md5_key_);
    watch_.emplace(host.loop, transport_.fd(), [this](Watch::Ready /*ready*/) {
        may_read_ = true;
        advance();
    });
}

void Connection::resume(const PassedConnection& passed) {
    session_ = rtr::CacheSession(passed.session);
    serial_ = passed.session.serial;
    has_queried_ = true;
    host_.has_queried(id_);
    if (passed.since_notify) last_notify_ = phase_began_ - *passed.since_notify;
    if (gate_->tls || gate_->is_proxy(origin_.peer.address) != origin_.proxied) {
        return close(Level::info, "its listener has changed");
    }
    if (arrive()) peer_->took_aspa |= passed.took_aspa;
    input_ = passed.input;
}

void Connection::advance(bool has_turn) {
    if (has_turn) queued_ = false;
    try {
        for (int left = steps_at_once; step(has_turn); --left) {
            if (left > 0) continue;
            if (!std::exchange(queued_, true)) host_.wants_turn(id_);
            break;
        }
    } catch (const std::bad_alloc&) {
        drop("out of memory");
    }
    if (const auto due = deadline()) timer_.no_later_than(*due);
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

// Reads not a byte beyond it, since TLS may follow.
bool Connection::read_proxy_header() {
    const Result<std::size_t> size = proxy::size_of(input_);
    if (size && input_.size() < *size) return read(*size - input_.size());
    const Result<proxy::Header> header = proxy::read(input_);
    if (!header) {
        ++host_.counters.refused;
        close(Level::warning, "it is in proxy-from, but " + header.error());
        return false;
    }
    input_.clear();
    origin_.proxied = true;
    origin_.ssh = header->ssh;
    origin_.address = header->source.value_or(origin_.peer);
    phase_ = Phase::arrival;
    return true;
}

// The router's address is known from here on.
bool Connection::arrive() {
    const rtr::Prefix& address = origin_.address.address;
    router_ = settings_for(host_.settings.routers, address);
    Peer& peer = host_.peers.at(address, phase_began_);
    const std::size_t most = host_.settings.max_routers_per_address;
    if (!gate_->allows(address)) {
        const bool health_check = origin_.proxied && origin_.address == origin_.peer;
        if (!health_check) ++host_.counters.refused;
        close(health_check ? Level::debug : Level::warning,
              fmt::format("it is not in the allow list of {}", to_string(origin_.listener)));
        return false;
    }
    if (most != 0 && peer.connections >= most) {
        ++host_.counters.refused;
        close(Level::warning, fmt::format("its address is at --max-routers-per-address ({})", most));
        return false;
    }
    peer_ = &peer;
    ++peer.connections;
    if (gate_->tls) transport_.start_tls(gate_->tls, address);
    phase_ = gate_->tls ? Phase::handshake : Phase::rtr;
    return true;
}

bool Connection::shake_hands() {
    const Io io = transport_.handshake();
    if (io.outcome == Io::Outcome::failed) {
        ++host_.counters.refused;
        close(Level::warning, "the TLS handshake failed: " + io.error);
        return false;
    }
    if (io.done()) phase_ = Phase::rtr;
    return check(io);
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
            if (was_sent_aspa_ && input_.empty()) peer_->took_aspa = true;
            // Health checks come and go without a word.
            close(has_queried_ ? Level::info : Level::debug, "it hung up");
            break;
        case Io::Outcome::failed:
            if (has_queried_) peer_->last_error = io.error;
            close(has_queried_ ? Level::info : Level::debug, io.error);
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
        host_.awaits_body(id_);
        return false;
    }
    if (output_->is_bulk() && !std::exchange(has_turn, false)) {
        if (!std::exchange(queued_, true)) host_.wants_turn(id_);
        return false;
    }
    const Io io = output_->write(transport_);
    bytes_sent_ += io.bytes;
    if (io.outcome == Io::Outcome::failed) read_last_words();
    if (phase_ != Phase::rtr || !check(io)) return false;
    if (!output_->is_sent()) return true;

    if (const Body* body = output_->body()) {
        serial_ = session_.state().serial;
        was_sent_aspa_ |= body->built()->has_aspa;
    }
    output_.reset();
    if (close_after_output_) {
        transport_.end_output();
        phase_ = Phase::lingering;
        phase_began_ = Instant::clock::now();
    }
    return true;
}

// A router that gives up in the middle of a response says why, and closes.
void Connection::read_last_words() {
    std::array<std::uint8_t, read_size> bytes;
    for (Io io; io.done() && input_.size() < rtr::max_pdu_size;) {
        io = transport_.read(bytes);
        rtr::append(input_, std::span(bytes).first(io.bytes));
    }
    if (input_.size() < rtr::header_size || rtr::read_header(input_).type != rtr::PduType::error_report) return;
    const rtr::Reply reply = session_.receive(input_, {});
    if (reply.kind == Kind::error_received) take_error_report(reply.error);
}

rtr::Offer Connection::offer(Instant now) const {
    rtr::Offer offer{
        .snapshot = host_.service.snapshot.get(),
        .loading = host_.service.loading,
        .max_version = std::min(host_.settings.max_version, router_.max_version.value_or(rtr::newest_version)),
        .timers = host_.settings.timers};
    offer.catching_up = host_.service.follower && now - query_waits_since_.value_or(now) < catch_up_time;
    if (!session_.state().version && now < peer_->downgraded_until) {
        offer.max_version = std::min<rtr::Version>(offer.max_version, 1);
    }
    if (!input_.empty() && input_.front() == 0)
        offer.fresh_session = static_cast<rtr::SessionId>(1 + host_.random() % 65'535);
    return offer;
}

bool Connection::converse() {
    if (stopping_) return finish_stopping();
    const Instant now = Instant::clock::now();
    const rtr::Offer current = offer(now);
    if (const auto why = session_.outdated(current)) {
        close(Level::info, *why);
        return false;
    }
    if (!has_queried_ && proxy::is_signature(input_)) {
        ++host_.counters.refused;
        close(Level::warning, "it sent a PROXY header, but is not in proxy-from");
        return false;
    }

    rtr::Reply reply = session_.receive(input_, current);
    if (reply.kind == Kind::incomplete) {
        if (!input_.empty() && !half_pdu_since_) half_pdu_since_ = now;
        return notify(now) || read(read_size);
    }
    half_pdu_since_.reset();
    note_query(reply);
    if (reply.kind == Kind::wait) {
        if (!query_waits_since_) query_waits_since_ = now;
        return false;
    }
    query_waits_since_.reset();
    input_.erase(input_.begin(), input_.begin() + static_cast<std::ptrdiff_t>(reply.consumed));
    if (input_.empty()) input_.shrink_to_fit();
    progress_at_ = progress_checked_ = now;
    return act_on(std::move(reply));
}

void Connection::note_query(const rtr::Reply& reply) {
    const auto type = static_cast<std::size_t>(rtr::read_header(input_).type);
    auto& received = host_.counters.pdus_received;
    if (reply.kind != Kind::wait && type < received.size()) ++received[type];
    if (reply.close || !session_.state().version) return;
    if (was_sent_aspa_) peer_->took_aspa = true;
    if (std::exchange(has_queried_, true)) return;
    host_.has_queried(id_);
    tell(Level::info, fmt::format("connected to {} over {}, in RTR version {}", to_string(origin_.listener),
                                  transport_name(), *session_.state().version));
}

bool Connection::act_on(rtr::Reply reply) {
    SharedBody body;
    switch (reply.kind) {
        case Kind::table:
            ++host_.counters.tables_sent;
            body = host_.bodies.table(*session_.state().version);
            tell(Level::debug, "gets the full table");
            break;
        case Kind::delta:
            ++host_.counters.deltas_sent;
            body = host_.bodies.delta(*session_.state().version, reply.from);
            if (log::enabled(Level::debug))
                tell(Level::debug, fmt::format("gets the delta since serial {}", reply.from));
            break;
        case Kind::cache_reset:
            ++host_.counters.cache_resets_sent;
            tell(Level::info,
                 fmt::format("gets Cache Reset: its Session ID or serial {} is not in history", reply.from));
            break;
        case Kind::error_sent:
            ++host_.counters.errors_sent;
            if (reply.close) peer_->last_error = "was sent " + to_string(reply.error);
            tell(reply.close ? Level::warning : Level::info, "was sent " + to_string(reply.error));
            break;
        case Kind::error_received:
            take_error_report(reply.error);
            return false;
        default:
            close(Level::warning, reply.error.text);
            return false;
    }
    close_after_output_ = reply.close;
    output_.emplace(std::move(reply.head), std::move(body), std::move(reply.tail));
    return true;
}

void Connection::take_error_report(const rtr::ErrorReport& report) {
    std::string why = "it reported " + to_string(report).substr(0, longest_error_text);
    // OpenBGPD 7.8 to 8.5 ask for version 2, but know only an obsolete ASPA PDU, and would never load a VRP.
    const bool about_aspa = report.code == rtr::ErrorCode::corrupt_data && report.pdu.size() >= 2 &&
                            rtr::PduType{report.pdu[1]} == rtr::PduType::aspa;
    if (about_aspa && session_.state().version == 2 && !peer_->took_aspa) {
        peer_->downgraded_until = Instant::clock::now() + downgrade_time;
        why += "; it cannot read ASPAs, so it is offered version 1 for the next hour";
    }
    close(Level::warning, why);
}

bool Connection::notify(Instant now) {
    const rtr::SharedSnapshot& snapshot = host_.service.snapshot;
    if (!snapshot || !session_.wants_notify(*snapshot)) return false;
    if (last_notify_ && now < *last_notify_ + host_.settings.notify_interval) return false;
    last_notify_ = progress_at_ = progress_checked_ = now;
    output_.emplace(session_.notify(*snapshot));
    return true;
}

// An Error Report must reach the router before the close does.
bool Connection::linger() {
    const Io io = transport_.discard_input();
    if (io.outcome == Io::Outcome::ended || io.outcome == Io::Outcome::failed) {
        end();
        return false;
    }
    return check(io);
}

void Connection::reconsider(SharedGate gate) {
    if (phase_ == Phase::lingering || phase_ == Phase::ended) return;
    const rtr::Prefix& peer = origin_.peer.address;
    if (!gate) return close(Level::info, "its listener is gone");
    if ((gate->tls != nullptr) != (gate_->tls != nullptr) || gate->is_proxy(peer) != gate_->is_proxy(peer)) {
        return close(Level::info, "its listener has changed");
    }
    if (gate->tls && gate_->settings.tls->client_ca.empty() && !gate->settings.tls->client_ca.empty()) {
        return close(Level::info, "its listener now wants a certificate");
    }
    if (peer_ != nullptr && !gate->allows(origin_.address.address))
        return close(Level::info, "it is no longer allowed");
    if (settings_for(host_.settings.routers, peer).md5_key != md5_key_) {
        return close(Level::info, "its TCP-MD5 key has changed");
    }
    gate_ = std::move(gate);
    router_ = settings_for(host_.settings.routers, origin_.address.address);
    advance();
}

void Connection::stop(bool pass_on) {
    stopping_ = pass_on;
    if (phase_ < Phase::rtr) return close(Level::debug, "the cache is stopping");
    advance();
}

bool Connection::finish_stopping() {
    const OnStop how = host_.settings.on_stop;
    if (how != OnStop::close && session_.state().version == 2) {
        const auto code = how == OnStop::restart ? rtr::ErrorCode::cache_restart : rtr::ErrorCode::cache_shutdown;
        output_.emplace(rtr::error_report(2, {code}));
        close_after_output_ = true;
        return true;
    }
    if (how == OnStop::close && *stopping_ && has_queried_ && !transport_.is_tls()) {
        phase_ = Phase::parked;
        watch_.reset();
        host_.has_ended(id_);
    } else {
        close(Level::debug, "the cache is stopping");
    }
    return false;
}

PassedConnection Connection::pass() {
    PassedConnection passed{transport_.release(), origin_, session_.state(), input_};
    if (last_notify_) passed.since_notify = std::chrono::floor<Seconds>(Instant::clock::now() - *last_notify_);
    passed.took_aspa = peer_->took_aspa;
    passed.md5_mark = md5_mark(md5_key_);
    return passed;
}

void Connection::close(log::Level level, std::string_view why) {
    if (phase_ == Phase::ended) return;
    if (level == Level::warning) host_.peers.at(origin_.address.address, phase_began_).last_error = why;
    tell(level, fmt::format("closed: {}", why));
    transport_.discard_input();
    if (transport_.is_tls()) transport_.end_output();
    end();
}

void Connection::drop(std::string_view why) {
    transport_.reset_on_close();
    close(Level::warning, why);
}

void Connection::end() {
    phase_ = Phase::ended;
    watch_.reset();
    transport_.release();
    output_.reset();
    if (peer_ != nullptr) --std::exchange(peer_, nullptr)->connections;
    host_.has_ended(id_);
}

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
        act_on({.kind = Kind::error_sent, .head = error_report(2, report), .error = report, .close = true});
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

std::optional<std::uint64_t> Connection::generation() const {
    return output_ && output_->is_bulk() ? std::optional(output_->body()->generation) : std::nullopt;
}

const char* Connection::transport_name() const {
    if (origin_.ssh) return "ssh";
    if (transport_.is_tls()) return "tls";
    return md5_key_ ? "tcp-md5" : "tcp";
}

void Connection::tell(log::Level level, std::string_view text) {
    if (!log::enabled(level)) return;
    const std::string name = router_.name ? fmt::format(" ({})", *router_.name) : "";
    host_.tell(level, origin_.address.address, fmt::format("router {}{} {}", to_string(origin_.address), name, text));
}

RouterStatus Connection::status(const Now& now) const {
    using State = RouterStatus::State;
    RouterStatus status{origin_.address, origin_.listener, router_.name.value_or(""), transport_name(),
                        origin_.proxied};
    status.version = session_.state().version;
    status.serial = serial_;
    status.connected_at = origin_.connected_at;
    status.bytes_sent = bytes_sent_;
    if (peer_ != nullptr) {
        status.downgraded = now.steady < peer_->downgraded_until && status.version != 2;
        status.last_error = peer_->last_error;
    }

    const rtr::SharedSnapshot& snapshot = host_.service.snapshot;
    const bool behind = snapshot && has_queried_ && serial_ != snapshot->serial;
    if (behind) {
        const auto steps = serial_ ? snapshot->steps_since(*serial_) : std::nullopt;
        const Time since = steps ? snapshot->history[snapshot->history.size() - *steps]->time : origin_.connected_at;
        status.lag = std::max(now.wall - since, Seconds(0));
    }
    if (output_ && output_->body() != nullptr) {
        status.state = State::receiving;
    } else if (query_waits_since_ || session_.state().awaits_data || session_.state().awaits_reset_query) {
        status.state = State::waiting;
    } else if (serial_) {
        status.state = behind ? State::behind : State::current;
    }
    return status;
}

}  // namespace ccrtrd::net
