#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ccrtrd/routes/routes.hpp"
#include "table/path_pool.hpp"

namespace ccrtrd::routes {

// Whom routes came from.
struct Sender {
    std::optional<BgpPeer> peer;
    verify::Session session;

    auto operator<=>(const Sender&) const = default;
};

using SenderId = std::uint32_t;

// One route. Those of a prefix ascend by `id` and `sender`, which together tell them apart.
struct Row {
    std::uint32_t id = 0;  // from BMP that of ADD-PATH, and in a file the route's number
    SenderId sender = 0;
    PathId path = 0;
};

// All routes of some consecutive prefixes. A change of a table copies only the chunks that it falls in.
struct Chunk {
    // Smaller than an rtr::Prefix alone.
    struct Entry {
        std::uint64_t high = 0;
        std::uint64_t low = 0;
        std::uint32_t end = 0;  // of its rows
        rtr::Family family = rtr::Family::ipv4;
        std::uint8_t length = 0;

        [[nodiscard]] rtr::Prefix prefix() const { return {family, high, low, length}; }
    };

    std::vector<Entry> entries;  // never empty
    std::vector<Row> rows;

    [[nodiscard]] std::span<const Row> rows_of(std::size_t entry) const {
        const std::size_t begin = entry == 0 ? 0 : entries[entry - 1].end;
        return std::span(rows).subspan(begin, entries[entry].end - begin);
    }
};

using SharedChunk = std::shared_ptr<const Chunk>;

class RouteTable {
public:
    std::vector<SharedChunk> chunks;
    Paths paths;
    std::shared_ptr<const std::vector<Sender>> senders;
    std::size_t routes = 0;
    std::size_t prefixes = 0;

    [[nodiscard]] RouteView view(const rtr::Prefix& prefix, const Row& row) const {
        return {prefix, paths.origin(row.path), paths.path(row.path), (*senders)[row.sender].peer};
    }
    [[nodiscard]] const verify::Session& session(const Row& row) const { return (*senders)[row.sender].session; }
};

}  // namespace ccrtrd::routes
