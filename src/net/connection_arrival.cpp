// A connection's way in, and on past a reload or a restart.
#include "connection.hpp"
#include "sockets.hpp"

namespace ccrtrd::net {

Connection::Connection(Host& host, Scheduler& scheduler, ConnectionId id, Fd socket, Arrival arrival)
    : host_(host),
      scheduler_(scheduler),
      id_(id),
      arrival_(std::move(arrival)),
      transport_(std::move(socket)),
      timer_(scheduler.loop(), [this] { guarded([this] { on_time(); }); }),
      phase_(arrival_.is_through_proxy() ? Phase::proxy_header : Phase::arrival) {
    tune_connection(transport_.fd());
    // A socket unit may have taken the connection before the listener had its keys.
    if (const auto& key = arrival_.md5_key()) {
        std::ignore = set_md5_key(transport_.fd(), arrival_.origin().peer.address, *key);
    }
    watch_.emplace(scheduler.loop(), transport_.fd(), [this](Watch::Ready /*ready*/) {
        may_read_ = true;
        advance();
    });
}

bool Connection::read_proxy_header() {
    const Result<std::size_t> missing = arrival_.take_proxy_header(input_);
    if (!missing) {
        refuse(missing.error());
        return false;
    }
    if (*missing > 0) return read(*missing);
    input_.clear();
    phase_ = Phase::arrival;
    return true;
}

// The router's address is known from here on.
bool Connection::arrive() {
    arrival_.look_up(host_.routers());
    Peer& peer = host_.peer(address());
    if (const auto why = arrival_.why_refused(peer.connections, host_.settings().max_routers_per_address)) {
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

void Connection::note_first_query(bool passed_on) {
    deadlines_.got_first_query();
    scheduler_.has_queried(id_);
    ++peer_->sessions;
    if (peer_->sessions == 1) host_.came(address(), passed_on);
}

std::optional<std::string_view> Connection::reconsider(SharedGate gate) {
    if (phase_ == Phase::lingering || phase_ == Phase::ended) return std::nullopt;
    guarded([&] {
        if (const auto why = arrival_.move_to(std::move(gate), host_.routers(), peer_ != nullptr)) {
            return send_away(*why);
        }
        advance();
    });
    return sent_away_for_;
}

void Connection::resume(const PassedConnection& passed) {
    session_ = rtr::CacheSession(passed.session);
    serial_ = passed.session.serial;
    if (passed.since_notify) {
        pacer_.notified(Instant::clock::now() - *passed.since_notify);
        const std::optional<rtr::Serial>& notified = passed.session.notified;
        // Serials wrap around (RFC 1982).
        const bool unanswered = notified && serial_ && static_cast<std::int32_t>(*notified - *serial_) > 0;
        if (!unanswered) pacer_.caught_up();
    }
    if (!arrival_.fits_listener()) return send_away("its listener has changed");
    guarded([&] {
        if (!arrive()) return;
        note_first_query(true);
        if (passed.took_aspa) peer_->downgrade.took_aspa();
        input_ = passed.input;
    });
}

PassedConnection Connection::pass() {
    PassedConnection passed{transport_.release(), arrival_.origin(), session_.state(), input_};
    passed.since_notify = pacer_.since_last(Instant::clock::now());
    passed.took_aspa = peer_->downgrade.has_taken_aspa();
    passed.md5_mark = md5_mark(arrival_.md5_key());
    return passed;
}

}  // namespace ccrtrd::net
