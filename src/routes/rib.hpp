#pragma once

#include <array>
#include <map>
#include <optional>

#include "ccrtrd/formats/bmp.hpp"
#include "stand_ins.hpp"
#include "table_editor.hpp"

namespace ccrtrd::routes {

// The routes that count, of those that one BMP connection has sent: a peer's pre-policy routes if it has sent any, else
// its post-policy ones, and the Loc-RIB only if the router has sent neither. The others are not kept.
class Rib {
public:
    Rib() = default;
    Rib(const Rib&) = delete;

    // Lets the routes of the router's last connection stand in. It comes before the first message.
    void inherit(const Holding& old, Instant until, const std::atomic<bool>& stopping);
    // Throws std::length_error if there are too many peers.
    void take(const bmp::Message& message);

    // Whether a peer that is up has yet to send its End-of-RIB, or none is known.
    [[nodiscard]] bool is_arriving() const;
    // Stops waiting for those.
    void settle();

    TableEditor& routes() { return routes_; }
    StandIns& stand_ins() { return stand_ins_; }
    // `table` is kept unless the routes have changed.
    Holding holding(SharedRouteTable table);

private:
    enum class Arrival : std::uint8_t { none, begun, ended };

    struct Peer {
        std::optional<bmp::View> view;  // the best in which it has sent a route
        SenderId sender = 0;            // of that view
        bool awaited = true;
        bool ends_unmarked = false;  // Its End-of-RIB came before any route, so there may be no other.
        std::array<Arrival, 2> families{};

        Arrival& arrival_of(rtr::Family family) { return families[family == rtr::Family::ipv4 ? 0 : 1]; }
    };
    using Peers = std::map<bmp::PeerKey, Peer>;

    Peer& find_or_add(const bmp::PeerKey& key);
    Peers::iterator drop(Peers::iterator peer);
    [[nodiscard]] bool is_ignored(bmp::View view) const;
    void take_update(const bmp::Update& update);
    void take_end(const bmp::EndOfRib& end);
    void drop_loc_ribs();

    TableEditor routes_;
    StandIns stand_ins_{routes_};
    Peers peers_;
    bool sends_end_of_rib_ = false;
    bool has_adj_rib_in_ = false;
    bool is_gobgp_ = false;
    bool begun_ = false;
};

}  // namespace ccrtrd::routes
