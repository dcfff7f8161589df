#pragma once

#include <span>
#include <vector>

#include "table/route_table.hpp"

namespace ccrtrd::routes {

// Goes through the prefixes of several tables in order, as if they were one. The routes must outlive it.
class Walk {
public:
    // One table's routes for the present prefix.
    struct Share {
        const RouteTable* table = nullptr;
        std::span<const Row> rows;
    };

    explicit Walk(const Routes& routes);

    [[nodiscard]] bool done() const { return shares_.empty(); }
    [[nodiscard]] const rtr::Prefix& prefix() const { return prefix_; }
    [[nodiscard]] std::span<const Share> shares() const { return shares_; }

    // Calls visit(route, session) for each route of the present prefix.
    template <class Visit>
    void for_each(Visit visit) const {
        for (const Share& share : shares_) {
            for (const Row& row : share.rows) visit(share.table->view(prefix_, row), share.table->session(row));
        }
    }

    void next();
    // To the first prefix that is not less, forwards or back.
    void seek(const rtr::Prefix& prefix);
    // Goes on, if it must, to a prefix that covers `target` or lies inside it. Returns whether there is one.
    bool find_around(const rtr::Prefix& target);

private:
    struct Position {
        const RouteTable* table = nullptr;
        std::size_t chunk = 0;
        std::size_t entry = 0;

        [[nodiscard]] bool done() const { return chunk == table->chunks.size(); }
        [[nodiscard]] rtr::Prefix prefix() const { return table->chunks[chunk]->entries[entry].prefix(); }
    };

    void settle();

    std::vector<Position> positions_;
    rtr::Prefix prefix_;
    std::vector<Share> shares_;
};

}  // namespace ccrtrd::routes
