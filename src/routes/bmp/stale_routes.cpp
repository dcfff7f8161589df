#include "bmp/stale_routes.hpp"

#include <algorithm>
#include <iterator>

namespace ccrtrd::routes {

void StaleRoutes::take(const ConnectionRoutes& old, Instant until, const std::atomic<bool>& stopping) {
    if (!old.table) return;
    const auto sender_for = [&](SenderId old_sender, rtr::Family family) {
        const ConnectionRoutes::Owner& owner = old.owners.at(old_sender);
        const auto [entry, is_new] = shares_.try_emplace({owner.peer, family}, Share{0, until});
        Share& share = entry->second;
        if (is_new) share.sender = routes_.add_sender((*old.table->senders)[old_sender]);
        // Half a table does not prolong the time of the rest.
        share.until = std::min(share.until, owner.until.value_or(until));
        return share.sender;
    };
    for (const SharedChunk& chunk : old.table->chunks) {
        if (stopping) return;
        for (std::size_t index = 0; index < chunk->entries.size(); ++index) {
            const rtr::Prefix prefix = chunk->entries[index].prefix();
            for (const Row& row : chunk->rows_of(index)) {
                if (!old.owners.contains(row.sender)) continue;
                const RouteView route = old.table->view(prefix, row);
                routes_.announce(prefix, sender_for(row.sender, prefix.family), row.id, route.origin, route.path);
            }
        }
    }
}

void StaleRoutes::replace(const bmp::PeerKey& peer, const bmp::Nlri& nlri) {
    const auto share = shares_.find({peer, nlri.prefix.family});
    if (share != shares_.end()) routes_.withdraw(nlri.prefix, share->second.sender, nlri.path_id);
}

StaleRoutes::Shares::iterator StaleRoutes::erase(Shares::iterator share) {
    routes_.remove_sender(share->second.sender);
    return shares_.erase(share);
}

void StaleRoutes::drop(const bmp::PeerKey& peer, rtr::Family family) {
    if (const auto share = shares_.find({peer, family}); share != shares_.end()) erase(share);
}

void StaleRoutes::drop_if(const std::function<bool(const bmp::PeerKey&)>& is_done) {
    for (auto share = shares_.begin(); share != shares_.end();) {
        share = is_done(share->first.first) ? erase(share) : std::next(share);
    }
}

std::size_t StaleRoutes::expire(Instant now) {
    std::size_t dropped = 0;
    for (auto share = shares_.begin(); share != shares_.end();) {
        const bool is_due = now >= share->second.until;
        if (is_due) dropped += routes_.routes_of(share->second.sender);
        share = is_due ? erase(share) : std::next(share);
    }
    return dropped;
}

std::size_t StaleRoutes::routes() const {
    std::size_t count = 0;
    for (const auto& [key, share] : shares_) count += routes_.routes_of(share.sender);
    return count;
}

std::optional<Instant> StaleRoutes::next_end() const {
    std::optional<Instant> next;
    for (const auto& [key, share] : shares_) next = std::min(next.value_or(share.until), share.until);
    return next;
}

void StaleRoutes::add_owners_to(ConnectionRoutes& received) const {
    for (const auto& [key, share] : shares_) received.owners[share.sender] = {key.first, share.until};
}

}  // namespace ccrtrd::routes
