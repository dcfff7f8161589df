#include "bmp/rib.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace ccrtrd::routes {
namespace {

bool is_adj_rib_in(bmp::View view) { return view == bmp::View::pre_policy || view == bmp::View::post_policy; }

}  // namespace

Sender Rib::sender_of(const bmp::Peer& peer, bmp::View view) const {
    verify::Session session{
        .pre_policy = view == bmp::View::pre_policy, .local_as = peer.local_as, .station = station_};
    // A Loc-RIB does not say whom a route came from.
    session.loc_rib = peer.key.type == bmp::PeerType::loc_rib;
    if (session.loc_rib) return {std::nullopt, session};
    session.role = peer.role;
    session.internal = peer.asn != 0 && peer.asn == peer.local_as;
    return {BgpPeer{peer.key.address, peer.asn}, session};
}

void Rib::inherit(const ConnectionRoutes& old, Instant until, const std::atomic<bool>& stopping) {
    sends_end_of_rib_ = old.sends_end_of_rib;
    stale_.take(old, until, stopping);
}

ConnectionRoutes Rib::received(SharedRouteTable table) {
    if (routes_.changed()) table = routes_.table();
    ConnectionRoutes received{std::move(table), routes_.bytes(), {}, sends_end_of_rib_};
    for (const auto& [key, peer] : peers_) {
        for (const Table& each : peer.tables) {
            if (each.view) received.owners[each.sender] = {key, std::nullopt};
        }
    }
    stale_.add_owners_to(received);
    return received;
}

void Rib::take(const bmp::Message& message) {
    if (const auto* update = std::get_if<bmp::Update>(&message)) {
        own_.take(*update);
        withdraw(*update);
        // An UPDATE has its IPv4 prefixes first.
        const auto is_ipv4 = [](const bmp::Nlri& nlri) { return nlri.prefix.family == rtr::Family::ipv4; };
        const auto ipv6 = std::ranges::find_if_not(update->announced, is_ipv4);
        announce(*update, {update->announced.begin(), ipv6});
        announce(*update, {ipv6, update->announced.end()});
    } else if (const auto* end = std::get_if<bmp::EndOfRib>(&message)) {
        take_end(*end);
    } else if (const auto* up = std::get_if<bmp::PeerUp>(&message)) {
        take_up(up->peer);
    } else if (const auto* down = std::get_if<bmp::PeerDown>(&message)) {
        take_down(down->peer.key);
    }
}

Rib::Peer& Rib::find_or_add(const bmp::PeerKey& key) {
    begun_ = true;
    Peer& peer = peers_[key];
    if (peers_.size() > bmp::max_peers) throw std::length_error(fmt::format("it has over {} peers", bmp::max_peers));
    return peer;
}

void Rib::clear(Table& table) {
    if (table.view) routes_.remove_sender(table.sender);
    table = {};
}

bool Rib::counts(const bmp::PeerKey& key, bmp::View view, rtr::Family family) const {
    return is_adj_rib_in(view) ||
           (view == bmp::View::loc_rib && !with_adj_rib_in_.contains({key.distinguisher, family}));
}

void Rib::take_up(const bmp::Peer& from) {
    Peer& peer = find_or_add(from.key);
    for (const Table& table : peer.tables) {
        if (table.view) routes_.update_sender(table.sender, sender_of(from, *table.view));
    }
    const auto has_other_view = [&](rtr::Family family) { return !counts(from.key, bmp::View::loc_rib, family); };
    if (from.key.type == bmp::PeerType::loc_rib &&
        (has_other_view(rtr::Family::ipv4) || has_other_view(rtr::Family::ipv6))) {
        peer.awaited = false;
    }
}

void Rib::take_down(const bmp::PeerKey& key) {
    if (const auto peer = peers_.find(key); peer != peers_.end()) {
        for (Table& table : peer->second.tables) clear(table);
        peers_.erase(peer);
    }
    own_.peer_down(key);
    stale_.drop(key, rtr::Family::ipv4);
    stale_.drop(key, rtr::Family::ipv6);
}

// A withdrawal chooses no view: without soft reconfiguration, FRR sends each pre-policy route as one.
void Rib::withdraw(const bmp::Update& update) {
    if (update.withdrawn.empty()) return;
    has_withdrawn_ = has_withdrawn_ || is_adj_rib_in(update.view);
    const auto peer = peers_.find(update.peer.key);
    if (peer == peers_.end()) return;
    for (const bmp::Nlri& nlri : update.withdrawn) {
        const Table& table = peer->second.table_of(nlri.prefix.family);
        if (table.view != update.view) continue;
        routes_.withdraw(nlri.prefix, table.sender, nlri.path_id);
        stale_.replace(update.peer.key, nlri);
        // GoBGP leaves the path IDs out of its first dump, so such a route would never be withdrawn.
        if (table.lacks_path_ids && nlri.path_id != 0) routes_.withdraw(nlri.prefix, table.sender, 0);
    }
}

// Requires prefixes of one family.
void Rib::announce(const bmp::Update& update, std::span<const bmp::Nlri> prefixes) {
    if (prefixes.empty()) return;
    const bmp::PeerKey& key = update.peer.key;
    const rtr::Family family = prefixes.front().prefix.family;
    if (!counts(key, update.view, family)) return;
    Peer& peer = find_or_add(key);
    Table& table = peer.table_of(family);
    if (!table.view || (update.view == bmp::View::pre_policy && table.view == bmp::View::post_policy)) {
        if (is_adj_rib_in(update.view)) drop_loc_rib(key.distinguisher, family);
        // The End-of-RIB of a family that was empty has been, and no other is to come.
        const Arrival arrival = table.view ? Arrival::begun : std::max(table.arrival, Arrival::begun);
        clear(table);
        table = {update.view, routes_.add_sender(sender_of(update.peer, update.view)), arrival};
        peer.awaited = false;
        has_announced_ = true;
    }
    if (table.view != update.view) return;
    for (const bmp::Nlri& nlri : prefixes) {
        routes_.announce(nlri.prefix, table.sender, nlri.path_id, update.origin, update.path);
        stale_.replace(key, nlri);
        table.lacks_path_ids = table.lacks_path_ids || !nlri.has_path_id;
    }
}

void Rib::take_end(const bmp::EndOfRib& end) {
    const auto found = peers_.find(end.peer.key);
    if (found == peers_.end() || !counts(end.peer.key, end.view, end.family)) return;
    Peer& peer = found->second;
    Table& table = peer.table_of(end.family);
    if (!peer.any_view()) peer.ends_unmarked = true;
    // A family with no route has ended when the view of the other one says so.
    if ((table.view ? table.view : peer.any_view()) != end.view || end.before_any_route) return;
    table.arrival = Arrival::ended;
    stale_.drop(end.peer.key, end.family);
    sends_end_of_rib_ = true;
}

void Rib::drop_loc_rib(std::uint64_t instance, rtr::Family family) {
    if (!with_adj_rib_in_.emplace(instance, family).second) return;
    if (with_adj_rib_in_.size() > 2 * bmp::max_peers) {
        throw std::length_error(fmt::format("it has over {} instances", bmp::max_peers));
    }
    own_.refresh();
    const bmp::PeerKey key = bmp::loc_rib_of(instance);
    stale_.drop(key, family);
    if (const auto peer = peers_.find(key); peer != peers_.end()) {
        clear(peer->second.table_of(family));
        peer->second.awaited = false;
    }
}

bool Rib::is_arriving() const {
    return !begun_ || std::ranges::any_of(peers_, [](const auto& entry) {
        return entry.second.awaited || std::ranges::count(entry.second.tables, Arrival::begun, &Table::arrival) > 0;
    });
}

void Rib::settle() {
    begun_ = true;
    for (auto& [key, peer] : peers_) {
        peer.awaited = false;
        for (Table& table : peer.tables) {
            if (table.arrival == Arrival::begun) table.arrival = Arrival::ended;
        }
    }
    // A pause is no end where an End-of-RIB is to come. And some routers pause for long before their first route.
    if (std::ranges::none_of(peers_, [](const auto& entry) { return entry.second.any_view().has_value(); })) return;
    stale_.drop_if([this](const bmp::PeerKey& key) {
        const auto peer = peers_.find(key);
        return !sends_end_of_rib_ || (peer != peers_.end() && peer->second.ends_unmarked);
    });
}

}  // namespace ccrtrd::routes
