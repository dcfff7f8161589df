#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "table/route_table.hpp"

namespace ccrtrd::routes {

// Makes one RouteTable after another. Changes are gathered, and merged in batches whose size keeps the work linear.
// After an exception it is of no more use, but the tables that it gave are.
class TableEditor {
public:
    SenderId add_sender(const Sender& sender);
    void update_sender(SenderId id, const Sender& sender);
    // Withdraws its routes. The ID may be given out again.
    void remove_sender(SenderId id);

    // Replaces the route with the same prefix, sender and ID, if there is one.
    void announce(const rtr::Prefix& prefix, SenderId sender, std::uint32_t id, const std::optional<rtr::Asn>& origin,
                  const std::optional<PathView>& path);
    void withdraw(const rtr::Prefix& prefix, SenderId sender, std::uint32_t id);

    // Whether table() would give anything new.
    [[nodiscard]] bool changed() const { return changed_; }
    SharedRouteTable table();

    // As of the last batch.
    [[nodiscard]] std::size_t routes() const { return routes_; }
    [[nodiscard]] std::size_t routes_of(SenderId id) const { return routes_of_[id]; }
    [[nodiscard]] std::uint64_t bytes() const;

private:
    struct Change {
        Chunk::Entry place;  // Its `end` counts the batch's changes, so that the last one wins.
        Row row;
    };
    class Writer;

    void queue(const rtr::Prefix& prefix, const Row& row);
    void resolve_paths();
    void merge_if_due();
    void merge();
    void rewrite(const Chunk& chunk, std::span<const Change> changes, Writer& writer);
    void drop_unused_paths();

    std::vector<SharedChunk> chunks_;
    std::size_t routes_ = 0;
    std::size_t prefixes_ = 0;
    bool changed_ = false;

    std::vector<Change> changes_;
    std::size_t rewritten_ = 0;  // routes, by the last batch

    std::vector<Sender> senders_;
    std::shared_ptr<const std::vector<Sender>> shared_senders_;  // null while it would differ
    std::vector<std::size_t> routes_of_;
    std::vector<bool> is_removed_;
    std::vector<SenderId> removed_;  // since the last batch
    std::vector<SenderId> free_;

    PathPool pool_;
    std::size_t used_words_ = 0;  // of the pool, when they were last counted
    std::size_t dropped_ = 0;     // routes, since then
};

// For routes that replace none, as those of a file.
class TableBuilder {
public:
    void add(const RouteView& route, const verify::Session& session = {});
    SharedRouteTable table() { return editor_.table(); }

private:
    TableEditor editor_;
    std::map<Sender, SenderId> senders_;
    // By AS, which few peers share. It spares most searches of the map.
    std::array<const std::pair<const Sender, SenderId>*, 251> recent_{};
    std::uint32_t count_ = 0;
};

}  // namespace ccrtrd::routes
