#pragma once

#include <array>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include "bmp/own_routes.hpp"
#include "bmp/stale_routes.hpp"
#include "ccrtrd/formats/bmp.hpp"
#include "table/table_editor.hpp"

namespace ccrtrd::routes {

// The routes that count, of those that one BMP connection has sent. In each address family, these are a peer's
// pre-policy routes if it has sent any, else its post-policy ones. The Loc-RIB of an instance counts only if the router
// has sent neither for any peer of that instance. Of the other views, only the router's own routes are kept.
class Rib {
public:
    explicit Rib(const Endpoint& station = {}) : station_(station) {}
    Rib(const Rib&) = delete;

    // Lets the routes of the router's last connection stand in. It comes before the first message.
    void inherit(const ConnectionRoutes& old, Instant until, const std::atomic<bool>& stopping);
    // Throws std::length_error if there are too many peers.
    void take(const bmp::Message& message);

    // Whether a peer that is up has yet to send its End-of-RIB, or none is known.
    [[nodiscard]] bool is_arriving() const;
    // Stops waiting for those.
    void settle();
    // Whether it has withdrawn routes, but never announced one.
    [[nodiscard]] bool only_withdraws() const { return has_withdrawn_ && !has_announced_; }

    TableEditor& routes() { return routes_; }
    StaleRoutes& stale_routes() { return stale_; }
    // `table` is kept unless the routes have changed.
    ConnectionRoutes received(SharedRouteTable table);

private:
    enum class Arrival : std::uint8_t { none, begun, ended };

    // A peer's routes of one family.
    struct Table {
        std::optional<bmp::View> view;  // the best in which it has sent a route
        SenderId sender = 0;            // of that view
        Arrival arrival = Arrival::none;
        bool lacks_path_ids = false;  // It has sent a route without one.
    };

    struct Peer {
        std::array<Table, 2> tables{};
        bool awaited = true;
        bool ends_unmarked = false;  // Its End-of-RIB came before any route, so there may be no other.

        Table& table_of(rtr::Family family) { return tables[family == rtr::Family::ipv4 ? 0 : 1]; }
        [[nodiscard]] std::optional<bmp::View> any_view() const {
            return tables[0].view ? tables[0].view : tables[1].view;
        }
    };
    using Peers = std::map<bmp::PeerKey, Peer>;

    [[nodiscard]] Sender sender_of(const bmp::Peer& peer, bmp::View view) const;
    Peer& find_or_add(const bmp::PeerKey& key);
    void clear(Table& table);
    [[nodiscard]] bool counts(const bmp::PeerKey& key, bmp::View view, rtr::Family family) const;
    void take_up(const bmp::Peer& from);
    void take_down(const bmp::PeerKey& key);
    void withdraw(const bmp::Update& update);
    void announce(const bmp::Update& update, std::span<const bmp::Nlri> prefixes);
    void take_end(const bmp::EndOfRib& end);
    void drop_loc_rib(std::uint64_t instance, rtr::Family family);

    Endpoint station_;
    TableEditor routes_;
    StaleRoutes stale_{routes_};
    OwnRoutes own_{routes_, std::bind_front(&Rib::counts, this)};
    Peers peers_;
    bool sends_end_of_rib_ = false;
    std::set<std::pair<std::uint64_t, rtr::Family>> with_adj_rib_in_;  // by the distinguisher of the instance
    bool has_withdrawn_ = false;
    bool has_announced_ = false;
    bool begun_ = false;
};

}  // namespace ccrtrd::routes
