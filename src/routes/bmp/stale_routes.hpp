#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/formats/bmp.hpp"
#include "table/table_editor.hpp"

namespace ccrtrd::routes {

// The routes of a BMP connection, with what the router's next one needs to take them over.
struct ConnectionRoutes {
    struct Owner {
        bmp::PeerKey peer;
        std::optional<Instant> until;  // of routes that are from an earlier connection already
    };

    SharedRouteTable table;  // may be null
    std::uint64_t bytes = 0;
    std::map<SenderId, Owner> owners;  // of all routes but those of OwnRoutes, which are not taken over
    bool sends_end_of_rib = false;
};

// The routes of a router's last connection. They lie among those of the present one, under senders of their own, until
// each is sent again or its peer's table is whole. Graceful restart (RFC 4724) does the same.
class StaleRoutes {
public:
    explicit StaleRoutes(TableEditor& routes) : routes_(routes) {}

    // It takes seconds for a large table, so it gives up at `stopping`.
    void take(const ConnectionRoutes& old, Instant until, const std::atomic<bool>& stopping);

    // The peer has announced or withdrawn it.
    void replace(const bmp::PeerKey& peer, const bmp::Nlri& nlri);
    void drop(const bmp::PeerKey& peer, rtr::Family family);
    void drop_if(const std::function<bool(const bmp::PeerKey&)>& is_done);
    // Drops those whose time is up. Returns how many routes that were.
    std::size_t expire(Instant now);

    // As of the editor's last batch.
    [[nodiscard]] std::size_t routes() const;
    [[nodiscard]] std::optional<Instant> next_end() const;
    void add_owners_to(ConnectionRoutes& received) const;

private:
    struct Share {
        SenderId sender = 0;
        Instant until;
    };
    using Shares = std::map<std::pair<bmp::PeerKey, rtr::Family>, Share>;

    Shares::iterator erase(Shares::iterator share);

    TableEditor& routes_;
    Shares shares_;
};

}  // namespace ccrtrd::routes
