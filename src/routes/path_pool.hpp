#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ccrtrd/base/route.hpp"

namespace ccrtrd::routes {

// Where an origin and a path are kept.
using PathId = std::uint32_t;

// Each distinct origin and path of a table, as a head word, the origin and the path's words. Copies share the blocks,
// and a pool only ever writes beyond what its copies can see.
class Paths {
public:
    [[nodiscard]] std::optional<rtr::Asn> origin(PathId id) const {
        const std::uint32_t* head = at(id);
        return (*head & has_origin) != 0 ? std::optional(head[1]) : std::nullopt;
    }
    [[nodiscard]] std::optional<PathView> path(PathId id) const {
        const std::uint32_t* head = at(id);
        return (*head & has_path) != 0 ? std::optional(PathView({head + 2, *head & size_mask})) : std::nullopt;
    }
    [[nodiscard]] std::size_t words_of(PathId id) const { return 2 + (*at(id) & size_mask); }
    void prefetch(PathId id) const { __builtin_prefetch(at(id)); }

    // Every ID is less.
    [[nodiscard]] std::size_t id_limit() const { return blocks_.size() * block_words; }

    // Calls visit(id, path), also for those that no route has any more.
    template <class Visit>
    void for_each(Visit visit) const {
        for (std::size_t index = 0; index < blocks_.size(); ++index) {
            const std::uint32_t* words = blocks_[index].words.get();
            for (std::size_t offset = 0; offset < blocks_[index].used;) {
                const std::size_t size = words[offset] & size_mask;
                visit(static_cast<PathId>(index * block_words + offset), PathView({words + offset + 2, size}));
                offset += 2 + size;
            }
        }
    }

private:
    friend class PathPool;

    // Room for the longest path, though each of its ASes had a segment of its own.
    static constexpr std::size_t block_words = 4 * max_path_length;
    static constexpr std::uint32_t has_origin = 1U << 31U;
    static constexpr std::uint32_t has_path = 1U << 30U;
    static constexpr std::uint32_t size_mask = has_path - 1;

    struct Block {
        std::shared_ptr<std::uint32_t[]> words;
        std::size_t used = 0;
    };

    [[nodiscard]] const std::uint32_t* at(PathId id) const {
        return blocks_[id / block_words].words.get() + id % block_words;
    }

    std::vector<Block> blocks_;
};

class PathPool {
public:
    // Throws std::length_error when IDs run out.
    PathId intern(std::optional<rtr::Asn> origin, std::optional<PathView> path);

    [[nodiscard]] const Paths& paths() const { return paths_; }
    [[nodiscard]] std::size_t words() const { return words_; }
    [[nodiscard]] std::uint64_t bytes() const {
        return std::uint64_t{words_} * sizeof(std::uint32_t) + slots_.size() * sizeof(Slot);
    }

private:
    struct Slot {
        std::uint32_t hash = 0;  // 0 if it is free
        PathId id = 0;
    };

    PathId append(std::optional<rtr::Asn> origin, std::optional<PathView> path);
    void grow();

    Paths paths_;
    rtr::Bulk<Slot> slots_;
    std::size_t count_ = 0;
    std::size_t words_ = 0;
};

}  // namespace ccrtrd::routes
