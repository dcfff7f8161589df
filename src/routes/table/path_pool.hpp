#pragma once

#include <algorithm>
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

    // Every path's ID is less than this.
    [[nodiscard]] std::size_t id_limit() const { return blocks_.size() * block_words; }

    // Calls visit(id, path) for each path that has a wanted word, and for some others. No route may have them any more.
    template <class IsWanted, class Visit>
    void search(IsWanted is_wanted, Visit visit) const {
        for (const Run& run : runs_) {
            const std::span<const std::uint32_t> words(at(run.first), run.words);
            if (std::ranges::none_of(words, is_wanted)) continue;
            for (std::uint32_t offset = 0; offset < run.words; offset += 2 + (words[offset] & size_mask)) {
                visit(run.first + offset, PathView(words.subspan(offset + 2, words[offset] & size_mask)));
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

    // Some paths that follow each other in a block. To search its words is much quicker than to take it apart.
    struct Run {
        PathId first = 0;
        std::uint32_t words = 0;
    };

    [[nodiscard]] const std::uint32_t* at(PathId id) const {
        return blocks_[id / block_words].get() + id % block_words;
    }

    std::vector<std::shared_ptr<std::uint32_t[]>> blocks_;
    std::vector<Run> runs_;
};

class PathPool {
public:
    // Requires that none is staged. Throws std::length_error when IDs run out.
    PathId intern(std::optional<rtr::Asn> origin, std::optional<PathView> path);

    // The same for some dozens at a time, which is several times as quick: their waits for memory overlap.
    void stage(const std::optional<rtr::Asn>& origin, const std::optional<PathView>& path);
    [[nodiscard]] std::size_t staged() const { return staged_hashes_.size(); }
    // Their IDs, in order and until the next call.
    std::span<const PathId> intern_staged();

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

    // The words of an origin and a path, as a block has them.
    using Record = std::span<const std::uint32_t>;

    PathId find_or_append(std::uint32_t hash, Record record);
    PathId append(Record record);
    void grow();

    Paths paths_;
    rtr::Bulk<Slot> slots_;
    std::size_t count_ = 0;
    std::size_t words_ = 0;
    std::size_t block_used_ = Paths::block_words;

    std::vector<std::uint32_t> staged_hashes_;
    std::vector<std::uint32_t> staged_words_;  // one record after another, and then room for more
    std::size_t staged_size_ = 0;
    std::vector<PathId> staged_ids_;
};

}  // namespace ccrtrd::routes
