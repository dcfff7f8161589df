#include "bmp/own_routes.hpp"

namespace ccrtrd::routes {
namespace {

// A router that sends each of its prefixes to each of many peers stays below this. Further ones are not noted.
constexpr std::size_t most_places = 200'000;

// On its way out, a router's own route has the router's AS in its path, perhaps several times.
bool is_own(const bmp::Update& update) {
    if (update.peer.local_as == 0 || update.origin != update.peer.local_as) return false;
    const auto is_only_own = [&](const PathSegment& segment) {
        return std::ranges::count(segment.asns, update.peer.local_as) == std::ssize(segment.asns);
    };
    return update.path.is_local() || std::ranges::all_of(update.path, is_only_own);
}

}  // namespace

void OwnRoutes::take(const bmp::Update& update) {
    if (update.view == bmp::View::pre_policy || update.view == bmp::View::post_policy) return;
    for (const bmp::Nlri& nlri : update.withdrawn) forget(update, nlri);
    const bool own = is_own(update);
    for (const bmp::Nlri& nlri : update.announced) {
        forget(update, nlri);
        if (!own || places_ >= most_places) continue;
        const auto entry = entries_.try_emplace(nlri.prefix).first;
        entry->second.places[{update.peer.key, update.view, nlri.path_id}] = *update.origin;
        ++places_;
        apply(entry);
    }
}

void OwnRoutes::forget(const bmp::Update& update, const bmp::Nlri& nlri) {
    const auto entry = entries_.find(nlri.prefix);
    if (entry == entries_.end() || entry->second.places.erase({update.peer.key, update.view, nlri.path_id}) == 0)
        return;
    --places_;
    apply(entry);
}

void OwnRoutes::peer_down(const bmp::PeerKey& peer) {
    for (auto& [prefix, entry] : entries_) {
        places_ -= std::erase_if(entry.places, [&](const auto& place) { return std::get<0>(place.first) == peer; });
    }
    refresh();
}

void OwnRoutes::refresh() {
    for (auto entry = entries_.begin(); entry != entries_.end();) entry = apply(entry);
}

OwnRoutes::Entries::iterator OwnRoutes::apply(Entries::iterator entry) {
    const rtr::Prefix& prefix = entry->first;
    std::set<rtr::Asn> wanted;
    for (const auto& [place, origin] : entry->second.places) {
        if (!is_kept_(std::get<0>(place), std::get<1>(place), prefix.family)) wanted.insert(origin);
    }
    if (!sender_ && !wanted.empty())
        sender_ = routes_.add_sender({std::nullopt, {.loc_rib = true, .pre_policy = true}});
    // The origin serves as the path ID, which tells the routes of one prefix apart.
    for (const rtr::Asn origin : entry->second.added) {
        if (!wanted.contains(origin)) routes_.withdraw(prefix, *sender_, origin);
    }
    for (const rtr::Asn origin : wanted) {
        if (!entry->second.added.contains(origin)) routes_.announce(prefix, *sender_, origin, origin, PathView());
    }
    entry->second.added = std::move(wanted);
    return entry->second.places.empty() ? entries_.erase(entry) : std::next(entry);
}

}  // namespace ccrtrd::routes
