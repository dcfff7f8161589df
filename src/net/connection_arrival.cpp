// Who may connect, and go on after a reload or a restart.
#include "ccrtrd/formats/proxy.hpp"
#include "connection.hpp"
#include "sockets.hpp"

namespace ccrtrd::net {

Connection::Connection(Host& host, ConnectionId id, Fd socket, const Origin& origin, SharedGate gate)
    : host_(host),
      id_(id),
      origin_(origin),
      gate_(std::move(gate)),
      md5_key_(host.routers.settings_for(origin.peer.address).md5_key),
      transport_(std::move(socket)),
      timer_(host.loop, [this] { guarded([this] { on_time(); }); }),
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
    router_ = host_.routers.settings_for(address());
    Peer& peer = host_.peers.at(address(), phase_began_);
    const std::size_t most = host_.settings.max_routers_per_address;
    if (!gate_->allows(address())) {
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
    if (gate_->tls) transport_.start_tls(gate_->tls, address());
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

std::optional<std::string_view> Connection::why_unwelcome(const Gate* gate) const {
    const rtr::Prefix& peer = origin_.peer.address;
    if (gate == nullptr) return "its listener is gone";
    if ((gate->tls != nullptr) != (gate_->tls != nullptr) || gate->is_proxy(peer) != gate_->is_proxy(peer)) {
        return "its listener has changed";
    }
    if (gate->tls && gate_->settings.tls->client_ca.empty() && !gate->settings.tls->client_ca.empty()) {
        return "its listener now wants a certificate";
    }
    if (peer_ != nullptr && !gate->allows(address())) return "it is no longer allowed";
    if (host_.routers.settings_for(peer).md5_key != md5_key_) return "its TCP-MD5 key has changed";
    return std::nullopt;
}

void Connection::reconsider(SharedGate gate) {
    if (phase_ == Phase::lingering || phase_ == Phase::ended) return;
    guarded([&] {
        if (const auto why = why_unwelcome(gate.get())) return close(Level::info, *why);
        gate_ = std::move(gate);
        router_ = host_.routers.settings_for(address());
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
    guarded([&] {
        if (arrive()) peer_->took_aspa |= passed.took_aspa;
        input_ = passed.input;
    });
}

PassedConnection Connection::pass() {
    PassedConnection passed{transport_.release(), origin_, session_.state(), input_};
    if (last_notify_) passed.since_notify = std::chrono::floor<Seconds>(Instant::clock::now() - *last_notify_);
    passed.took_aspa = peer_->took_aspa;
    passed.md5_mark = md5_mark(md5_key_);
    return passed;
}

}  // namespace ccrtrd::net
