// How a connection is told of.
#include "connection.hpp"

namespace ccrtrd::net {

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
