// How a connection is described in the status.
#include "connection.hpp"

namespace ccrtrd::net {

void Connection::tell(log::Level level, std::string_view text) {
    if (log::enabled(level)) host_.tell(level, address(), fmt::format("router {} {}", label(), text));
}

bool Connection::is_behind() const {
    const rtr::SharedSnapshot& snapshot = host_.service().snapshot;
    return snapshot && deadlines_.has_queried() && serial_ != snapshot->serial;
}

Seconds Connection::overdue(Instant now) const { return is_behind() ? pacer_.overdue(now) : Seconds(0); }

RouterStatus Connection::status(const Now& now) const {
    using State = RouterStatus::State;
    const Origin& origin = arrival_.origin();
    RouterStatus status{origin.address, origin.listener, arrival_.router().name.value_or(""), arrival_.transport_name(),
                        origin.proxied};
    status.version = session_.state().version;
    status.serial = serial_;
    status.connected_at = origin.connected_at;
    status.bytes_sent = bytes_sent_;
    if (peer_ != nullptr) {
        status.downgraded = peer_->downgrade.in_force(now.steady) && status.version != 2;
        status.last_error = peer_->last_error;
    }

    const rtr::SharedSnapshot& snapshot = host_.service().snapshot;
    const bool behind = is_behind();
    if (behind) {
        const auto steps = serial_ ? snapshot->steps_since(*serial_) : std::nullopt;
        const Time since = steps ? snapshot->history[snapshot->history.size() - *steps]->time : origin.connected_at;
        status.lag = std::max(now.wall - since, Seconds(0));
        status.overdue = std::min(overdue(now.steady), status.lag);
        status.awaits_notify = wants_notify() && pacer_.holds_back(now.steady, host_.settings().notify_interval);
    }
    if (output_ && output_->body() != nullptr) {
        status.state = State::receiving;
    } else if (deadlines_.is_query_waiting() || session_.state().awaits_data || session_.state().awaits_reset_query) {
        status.state = State::waiting;
    } else if (serial_) {
        status.state = behind ? State::behind : State::current;
    }
    return status;
}

}  // namespace ccrtrd::net
