#include "routers/peers.hpp"

namespace ccrtrd::net {
namespace {

using namespace std::chrono_literals;

// Addresses with no connection that are remembered at least.
constexpr std::size_t remembered = 20'000;

}  // namespace

Peer& Peers::at(const rtr::Prefix& address, Instant now) {
    if (peers_.size() >= prune_at_ && !peers_.contains(address)) {
        std::erase_if(peers_, [&, downgraded = std::size_t{0}](const auto& entry) mutable {
            const Peer& peer = entry.second;
            if (peer.connections > 0) return false;
            if (!peer.downgrade.in_force(now)) return true;
            ++downgraded;
            return downgraded > remembered;
        });
        prune_at_ = peers_.size() + remembered;
    }
    return peers_[address];
}

bool Peers::is_here(const rtr::Prefix& address) const {
    const auto found = peers_.find(address);
    return found != peers_.end() && found->second.sessions > 0;
}

bool Peers::may_log(const rtr::Prefix& address, bool warning, Instant now) {
    Peer& peer = at(address, now);
    auto& of_peer = warning ? peer.warning_lines : peer.info_lines;
    auto& of_all = warning ? warning_lines_ : info_lines_;
    const bool allowed = of_peer.take(now, 100, 2s) && of_all.take(now, 2000, 100ms);
    if (!allowed) ++denied_;
    return allowed;
}

}  // namespace ccrtrd::net
