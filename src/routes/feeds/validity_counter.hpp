#pragma once

#include <atomic>
#include <map>
#include <vector>

#include "ccrtrd/base/thread.hpp"
#include "feeds/feed_registry.hpp"
#include "table/route_table.hpp"

namespace ccrtrd::routes {

// Keeps the counts by verdict of each feed on the registry up to date. It judges again only the chunks that have
// changed, or that a changed record reaches.
class ValidityCounter {
public:
    explicit ValidityCounter(FeedRegistry& registry);
    ~ValidityCounter();

private:
    struct FeedCounts {
        SharedRouteTable table;
        std::vector<verify::RouteCounts> of_chunks;
    };

    void run();
    void count(const FeedRegistry::Contents& contents);
    FeedCounts recount(const FeedCounts& old, const SharedRouteTable& table, const std::vector<rtr::Prefix>& reach,
                       verify::Judge& judge) const;

    FeedRegistry& registry_;
    std::atomic<bool> stopping_ = false;
    // The table and the policy that the counts were made with.
    rtr::SharedTable table_ = std::make_shared<const rtr::Table>();
    verify::Policy policy_;
    std::set<rtr::Asn> own_ases_;
    std::map<FeedRegistry::FeedId, FeedCounts> counts_;
    Thread thread_;
};

}  // namespace ccrtrd::routes
