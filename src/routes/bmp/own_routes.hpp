#pragma once

#include <functional>
#include <map>
#include <set>

#include "ccrtrd/formats/bmp.hpp"
#include "table/table_editor.hpp"

namespace ccrtrd::routes {

// The routes that a router originates. No peer sends them, so they show only in its Loc-RIB or an Adj-RIB-Out, and
// those views are otherwise not kept. Each such route is added to the table once, while any of them has it.
class OwnRoutes {
public:
    // Whether the table has all routes of that view anyway.
    using IsKept = std::function<bool(const bmp::PeerKey&, bmp::View, rtr::Family)>;

    OwnRoutes(TableEditor& routes, IsKept is_kept) : routes_(routes), is_kept_(std::move(is_kept)) {}

    void take(const bmp::Update& update);
    void peer_down(const bmp::PeerKey& peer);
    // Call it when a view has ceased to be kept.
    void refresh();

private:
    // Where a route was seen: the peer, the view, and the path ID.
    using Place = std::tuple<bmp::PeerKey, bmp::View, std::uint32_t>;
    // With the origin that it has there.
    using Places = std::map<Place, rtr::Asn>;

    struct Entry {
        Places places;
        std::set<rtr::Asn> added;  // the origins with which the table has it
    };

    using Entries = std::map<rtr::Prefix, Entry>;

    void forget(const bmp::Update& update, const bmp::Nlri& nlri);
    // Brings the table up to date with the entry, and returns the next one.
    Entries::iterator apply(Entries::iterator entry);

    TableEditor& routes_;
    IsKept is_kept_;
    std::optional<SenderId> sender_;
    Entries entries_;
    std::size_t places_ = 0;
};

}  // namespace ccrtrd::routes
