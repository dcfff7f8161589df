#include "feeds/validity_counter.hpp"

#include <algorithm>
#include <utility>

#include <malloc.h>

#include "ccrtrd/routes/own_network.hpp"

namespace ccrtrd::routes {
namespace {

// Requires ascending regions, none inside another.
bool is_reached(const Chunk& chunk, const std::vector<rtr::Prefix>& regions) {
    const rtr::Prefix first = chunk.entries.front().prefix();
    const auto beyond = std::ranges::upper_bound(regions, first);
    if (beyond != regions.begin() && (beyond - 1)->covers(first)) return true;
    return beyond != regions.end() && *beyond <= chunk.entries.back().prefix();
}

// A table with other senders is of a new file or connection, and shares nothing with the old one.
bool is_large_loss(const RouteTable& old, const RouteTable* successor) {
    return old.routes >= 100'000 && (successor == nullptr || successor->senders != old.senders);
}

verify::RouteCounts count_chunk(const RouteTable& table, const Chunk& chunk, const std::set<rtr::Asn>& own_ases,
                                verify::Judge& judge) {
    verify::RouteCounts counts;
    for (const Row& row : chunk.rows) table.paths.prefetch(row.path);
    for (std::size_t index = 0; index < chunk.entries.size(); ++index) {
        for (const Row& row : chunk.rows_of(index)) {
            const RouteView route = table.view(chunk.entries[index].prefix(), row);
            counts.add(judge.verdict(route, table.session(row)));
            if (own_ases.contains(route.origin.value_or(0))) ++counts.own;
        }
    }
    return counts;
}

}  // namespace

ValidityCounter::ValidityCounter(FeedRegistry& registry)
    : registry_(registry), thread_("route-counts", [this] { run(); }, Thread::Priority::low) {}

ValidityCounter::~ValidityCounter() {
    stopping_ = true;
    registry_.news().signal();
}

void ValidityCounter::run() {
    do {
        const FeedRegistry::Contents contents = registry_.take_contents();
        const bool frees_much = std::ranges::any_of(counts_, [&](const auto& entry) {
            const auto feed = contents.feeds.find(entry.first);
            return is_large_loss(*entry.second.table,
                                 feed == contents.feeds.end() ? nullptr : feed->second.table.get());
        });
        count(contents);
        // The counts were the last to hold those chunks, which are too small for the allocator to give back by itself.
        if (frees_much) ::malloc_trim(0);
    } while (!stopping_ && registry_.news().wait_until(Instant::max()));
}

void ValidityCounter::count(const FeedRegistry::Contents& contents) {
    std::map<FeedRegistry::FeedId, FeedCounts> old = std::exchange(counts_, {});
    std::vector<rtr::Prefix> reach;
    if (contents.table && contents.table != table_) {
        if (contents.table->aspas != table_->aspas) old.clear();
        if (!old.empty()) reach = verify::reach_of(rtr::diff(*table_, *contents.table));
        table_ = contents.table;
    }
    std::set<rtr::Asn> own_ases = own_ases_of(*contents.routes);
    if (contents.routes->policy != policy_ || own_ases != own_ases_) old.clear();
    policy_ = contents.routes->policy;
    own_ases_ = std::move(own_ases);

    verify::Judge judge(*table_, policy_);
    for (const auto& [id, update] : contents.feeds) {
        FeedStatus status = update.status;
        if (update.table) {
            FeedCounts of_feed = recount(old[id], update.table, reach, judge);
            for (const verify::RouteCounts& counts : of_feed.of_chunks) status.counts += counts;
            counts_.emplace(id, std::move(of_feed));
        }
        registry_.show(id, std::move(status));
    }
}

ValidityCounter::FeedCounts ValidityCounter::recount(const FeedCounts& old, const SharedRouteTable& table,
                                                     const std::vector<rtr::Prefix>& reach,
                                                     verify::Judge& judge) const {
    FeedCounts of_feed{table, {}};
    of_feed.of_chunks.reserve(table->chunks.size());
    const std::size_t known = old.table && old.table->senders == table->senders ? old.of_chunks.size() : 0;
    std::size_t at = 0;
    for (const SharedChunk& chunk : table->chunks) {
        if (stopping_) break;
        while (at < known && old.table->chunks[at]->entries.front().prefix() < chunk->entries.front().prefix()) ++at;
        const bool same = at < known && old.table->chunks[at] == chunk && !is_reached(*chunk, reach);
        of_feed.of_chunks.push_back(same ? old.of_chunks[at] : count_chunk(*table, *chunk, own_ases_, judge));
    }
    return of_feed;
}

}  // namespace ccrtrd::routes
