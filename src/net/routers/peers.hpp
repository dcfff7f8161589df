#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/time.hpp"
#include "routers/aspa_downgrade.hpp"

namespace ccrtrd::net {

// A token bucket, kept as the time at which it will be full again.
class Allowance {
public:
    bool take(Instant now, unsigned burst, std::chrono::milliseconds interval) {
        const Instant full = std::max(full_at_, now) + interval;
        if (full > now + burst * interval) return false;
        full_at_ = full;
        return true;
    }

private:
    Instant full_at_;
};

// What is known of an address, from one connection to the next.
struct Peer {
    std::size_t connections = 0;
    std::size_t sessions = 0;  // those of them that have sent a query
    std::string last_error;
    AspaDowngrade downgrade;
    // Apart, so that a flood of connections hides no error.
    Allowance info_lines;
    Allowance warning_lines;
};

class Peers {
public:
    // The reference holds while the peer has connections, and else until the next call.
    Peer& at(const rtr::Prefix& address, Instant now);
    [[nodiscard]] bool is_here(const rtr::Prefix& address) const;

    // Whether the log may have one more line about this address.
    bool may_log(const rtr::Prefix& address, bool warning, Instant now);
    // How many were denied since the last call.
    std::size_t take_denied() { return std::exchange(denied_, 0); }

private:
    std::map<rtr::Prefix, Peer> peers_;
    std::size_t prune_at_ = 0;
    Allowance info_lines_;
    Allowance warning_lines_;
    std::size_t denied_ = 0;
};

}  // namespace ccrtrd::net
