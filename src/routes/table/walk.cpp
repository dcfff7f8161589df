#include "table/walk.hpp"

#include <algorithm>

namespace ccrtrd::routes {

Walk::Walk(const Routes& routes) {
    for (const SharedRouteTable& table : routes.tables) positions_.push_back({table.get()});
    settle();
}

void Walk::settle() {
    shares_.clear();
    for (const Position& position : positions_) {
        if (position.done()) continue;
        const rtr::Prefix prefix = position.prefix();
        if (shares_.empty() || prefix < prefix_) {
            shares_.clear();
            prefix_ = prefix;
        }
        if (prefix != prefix_) continue;
        const Share share{position.table, position.table->chunks[position.chunk]->rows_of(position.entry)};
        // Paths lie all over the pool, and to wait for each in turn would take most of a walk's time.
        for (const Row& row : share.rows) position.table->paths.prefetch(row.path);
        shares_.push_back(share);
    }
}

void Walk::next() {
    for (Position& position : positions_) {
        if (position.done() || position.prefix() != prefix_) continue;
        ++position.entry;
        if (position.entry < position.table->chunks[position.chunk]->entries.size()) continue;
        ++position.chunk;
        position.entry = 0;
    }
    settle();
}

void Walk::seek(const rtr::Prefix& prefix) {
    const auto last_of = [](const SharedChunk& chunk) { return chunk->entries.back().prefix(); };
    for (Position& position : positions_) {
        const std::vector<SharedChunk>& chunks = position.table->chunks;
        if (position.done() || prefix < position.prefix() || last_of(chunks[position.chunk]) < prefix) {
            position.chunk =
                static_cast<std::size_t>(std::ranges::lower_bound(chunks, prefix, {}, last_of) - chunks.begin());
        }
        if (position.done()) continue;
        const std::vector<Chunk::Entry>& entries = chunks[position.chunk]->entries;
        position.entry = static_cast<std::size_t>(std::ranges::lower_bound(entries, prefix, {}, &Chunk::Entry::prefix) -
                                                  entries.begin());
    }
    settle();
}

bool Walk::find_around(const rtr::Prefix& target) {
    while (!done()) {
        if (prefix_.covers(target) || target.covers(prefix_)) return true;
        if (target < prefix_) return false;
        unsigned length = 0;
        while (target.truncated(length) < prefix_) ++length;
        seek(target.truncated(length));
    }
    return false;
}

}  // namespace ccrtrd::routes
