#pragma once

#include <atomic>
#include <map>
#include <vector>

#include "board.hpp"
#include "ccrtrd/base/thread.hpp"
#include "route_table.hpp"

namespace ccrtrd::routes {

// Keeps the counts by verdict of each feed on the board up to date. It judges again only the chunks that have changed,
// or that a changed record reaches.
class Census {
public:
    explicit Census(Board& board);
    ~Census();

private:
    struct Tally {
        SharedRouteTable table;
        std::vector<verify::RouteCounts> of_chunks;
    };

    void run();
    void count(const Board::Contents& contents);
    Tally recount(const Tally& old, const SharedRouteTable& table, const std::vector<rtr::Prefix>& reach,
                  verify::Judge& judge) const;

    Board& board_;
    std::atomic<bool> stopping_ = false;
    // What the tallies were counted by.
    rtr::SharedTable table_ = std::make_shared<const rtr::Table>();
    verify::Policy policy_;
    std::map<Board::FeedId, Tally> tallies_;
    Thread thread_;
};

}  // namespace ccrtrd::routes
