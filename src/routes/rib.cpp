#include "rib.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace ccrtrd::routes {
namespace {

Sender sender_of(const bmp::Peer& peer) {
    const bool loc_rib = peer.key.type == bmp::PeerType::loc_rib;
    const bool internal = !loc_rib && peer.asn != 0 && peer.asn == peer.local_as;
    // A Loc-RIB does not say whom a route came from.
    if (loc_rib) return {std::nullopt, {std::nullopt, false, true}};
    return {BgpPeer{peer.key.address, peer.asn}, {peer.role, internal, false}};
}

}  // namespace

void Rib::inherit(const Holding& old, Instant until, const std::atomic<bool>& stopping) {
    sends_end_of_rib_ = old.sends_end_of_rib;
    stand_ins_.take(old, until, stopping);
}

Holding Rib::holding(SharedRouteTable table) {
    if (routes_.changed()) table = routes_.table();
    Holding holding{std::move(table), routes_.bytes(), {}, sends_end_of_rib_};
    for (const auto& [key, peer] : peers_) {
        if (peer.view) holding.owners[peer.sender] = {key, std::nullopt};
    }
    stand_ins_.add_owners_to(holding);
    return holding;
}

void Rib::take(const bmp::Message& message) {
    if (const auto* update = std::get_if<bmp::Update>(&message)) {
        take_update(*update);
    } else if (const auto* end = std::get_if<bmp::EndOfRib>(&message)) {
        take_end(*end);
    } else if (const auto* up = std::get_if<bmp::PeerUp>(&message)) {
        if (up->peer.key.type == bmp::PeerType::loc_rib && has_adj_rib_in_) return;
        const Peer& peer = find_or_add(up->peer.key);
        if (peer.view) routes_.update_sender(peer.sender, sender_of(up->peer));
    } else if (const auto* down = std::get_if<bmp::PeerDown>(&message)) {
        if (const auto peer = peers_.find(down->peer.key); peer != peers_.end()) drop(peer);
        stand_ins_.drop(down->peer.key, rtr::Family::ipv4);
        stand_ins_.drop(down->peer.key, rtr::Family::ipv6);
    } else if (const auto* initiation = std::get_if<bmp::Initiation>(&message)) {
        is_gobgp_ = initiation->name == "GoBGP";
    }
}

Rib::Peer& Rib::find_or_add(const bmp::PeerKey& key) {
    begun_ = true;
    Peer& peer = peers_[key];
    if (peers_.size() > bmp::max_peers) throw std::length_error(fmt::format("it has over {} peers", bmp::max_peers));
    return peer;
}

Rib::Peers::iterator Rib::drop(Peers::iterator peer) {
    if (peer->second.view) routes_.remove_sender(peer->second.sender);
    return peers_.erase(peer);
}

bool Rib::is_ignored(bmp::View view) const {
    if (view == bmp::View::loc_rib) return has_adj_rib_in_;
    return view != bmp::View::pre_policy && view != bmp::View::post_policy;
}

void Rib::take_update(const bmp::Update& update) {
    if (is_ignored(update.view)) return;
    // A withdrawal chooses no view: without soft reconfiguration, FRR sends each pre-policy route as one.
    if (update.announced.empty() && !peers_.contains(update.peer.key)) return;
    if (!update.announced.empty() && update.view != bmp::View::loc_rib && !has_adj_rib_in_) drop_loc_ribs();

    Peer& peer = find_or_add(update.peer.key);
    const bool is_better = update.view == bmp::View::pre_policy && peer.view == bmp::View::post_policy;
    if (!update.announced.empty() && (!peer.view || is_better)) {
        if (peer.view) routes_.remove_sender(peer.sender);
        peer.view = update.view;
        peer.sender = routes_.add_sender(sender_of(update.peer));
        if (is_better) peer.families = {};
        peer.awaited = false;
    }
    if (peer.view != update.view) return;
    for (const bmp::Nlri& nlri : update.withdrawn) {
        routes_.withdraw(nlri.prefix, peer.sender, nlri.path_id);
        stand_ins_.replace(update.peer.key, nlri);
        // GoBGP leaves the path IDs out of its first dump, so such a route would never be withdrawn.
        if (is_gobgp_ && nlri.path_id != 0) routes_.withdraw(nlri.prefix, peer.sender, 0);
    }
    for (const bmp::Nlri& nlri : update.announced) {
        routes_.announce(nlri.prefix, peer.sender, nlri.path_id, update.origin, update.path);
        stand_ins_.replace(update.peer.key, nlri);
        Arrival& arrival = peer.arrival_of(nlri.prefix.family);
        arrival = std::max(arrival, Arrival::begun);
    }
}

void Rib::take_end(const bmp::EndOfRib& end) {
    const auto found = peers_.find(end.peer.key);
    if (found == peers_.end() || is_ignored(end.view)) return;
    Peer& peer = found->second;
    if (!peer.view) peer.ends_unmarked = true;
    if (peer.view != end.view || end.before_any_route) return;
    peer.arrival_of(end.family) = Arrival::ended;
    stand_ins_.drop(end.peer.key, end.family);
    sends_end_of_rib_ = true;
}

void Rib::drop_loc_ribs() {
    has_adj_rib_in_ = true;
    stand_ins_.drop_if([](const bmp::PeerKey& key) { return key.type == bmp::PeerType::loc_rib; });
    for (auto peer = peers_.begin(); peer != peers_.end();) {
        peer = peer->first.type == bmp::PeerType::loc_rib ? drop(peer) : std::next(peer);
    }
}

bool Rib::is_arriving() const {
    return !begun_ || std::ranges::any_of(peers_, [](const auto& entry) {
        return entry.second.awaited || std::ranges::count(entry.second.families, Arrival::begun) > 0;
    });
}

void Rib::settle() {
    begun_ = true;
    for (auto& [key, peer] : peers_) {
        peer.awaited = false;
        std::ranges::replace(peer.families, Arrival::begun, Arrival::ended);
    }
    // A pause is no end where an End-of-RIB is to come. And some routers pause for long before their first route.
    if (std::ranges::none_of(peers_, [](const auto& entry) { return entry.second.view.has_value(); })) return;
    stand_ins_.drop_if([this](const bmp::PeerKey& key) {
        const auto peer = peers_.find(key);
        return !sends_end_of_rib_ || (peer != peers_.end() && peer->second.ends_unmarked);
    });
}

}  // namespace ccrtrd::routes
