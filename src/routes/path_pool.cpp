#include "path_pool.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace ccrtrd::routes {
namespace {

constexpr std::size_t run_words = 512;

std::uint32_t hash_of(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    constexpr std::uint64_t golden_ratio = 0x9e37'79b9'7f4a'7c15;
    const std::uint64_t mixed = ((path ? path->hash() : 0) + origin.value_or(0)) * golden_ratio;
    return std::max(static_cast<std::uint32_t>(mixed >> 32U), 1U);
}

}  // namespace

PathId PathPool::intern(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    return intern(hash_of(origin, path), origin, path);
}

void PathPool::stage(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    if (slots_.empty()) grow();
    Staged staged{hash_of(origin, path), origin, std::nullopt};
    __builtin_prefetch(&slots_[staged.hash & (slots_.size() - 1)]);
    if (path) {
        staged.words = path->words().size();
        staged_words_.insert(staged_words_.end(), path->words().begin(), path->words().end());
    }
    staged_.push_back(staged);
}

std::span<const PathId> PathPool::intern_staged() {
    const std::size_t mask = slots_.size() - 1;
    for (const Staged& staged : staged_) {
        std::size_t at = staged.hash & mask;
        while (slots_[at].hash != 0 && slots_[at].hash != staged.hash) at = (at + 1) & mask;
        if (slots_[at].hash != 0) paths_.prefetch(slots_[at].id);
    }
    staged_ids_.clear();
    PathView::Words rest = staged_words_;
    for (const Staged& staged : staged_) {
        const auto path = staged.words ? std::optional(PathView(rest.first(*staged.words))) : std::nullopt;
        staged_ids_.push_back(intern(staged.hash, staged.origin, path));
        rest = rest.subspan(staged.words.value_or(0));
    }
    staged_.clear();
    staged_words_.clear();
    return staged_ids_;
}

PathId PathPool::intern(std::uint32_t hash, std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    if (count_ >= slots_.size() / 4 * 3) grow();
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = hash & mask;
    for (; slots_[at].hash != 0; at = (at + 1) & mask) {
        const Slot& slot = slots_[at];
        if (slot.hash == hash && paths_.origin(slot.id) == origin && paths_.path(slot.id) == path) return slot.id;
    }
    slots_[at] = {hash, append(origin, path)};
    ++count_;
    return slots_[at].id;
}

PathId PathPool::append(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    const PathView::Words words = path.value_or(PathView()).words();
    const std::size_t size = 2 + words.size();
    auto& blocks = paths_.blocks_;
    if (block_used_ + size > Paths::block_words) {
        if (size > Paths::block_words || blocks.size() == std::numeric_limits<PathId>::max() / Paths::block_words) {
            throw std::length_error("the paths are more than a table can hold");
        }
        // Not zeroed, so that a small table costs only the pages that it fills.
        blocks.emplace_back(std::make_unique_for_overwrite<std::uint32_t[]>(Paths::block_words));
        block_used_ = 0;
    }
    const auto id = static_cast<PathId>((blocks.size() - 1) * Paths::block_words + block_used_);
    if (block_used_ == 0 || paths_.runs_.back().words >= run_words) paths_.runs_.push_back({id, 0});
    paths_.runs_.back().words += static_cast<std::uint32_t>(size);
    std::uint32_t* head = blocks.back().get() + block_used_;
    head[0] =
        static_cast<std::uint32_t>(words.size()) | (origin ? Paths::has_origin : 0) | (path ? Paths::has_path : 0);
    head[1] = origin.value_or(0);
    std::ranges::copy(words, head + 2);
    block_used_ += size;
    words_ += size;
    return id;
}

void PathPool::grow() {
    rtr::Bulk<Slot> slots(std::max<std::size_t>(64, 2 * slots_.size()));
    const std::size_t mask = slots.size() - 1;
    for (const Slot& slot : slots_) {
        if (slot.hash == 0) continue;
        std::size_t at = slot.hash & mask;
        while (slots[at].hash != 0) at = (at + 1) & mask;
        slots[at] = slot;
    }
    slots_ = std::move(slots);
}

}  // namespace ccrtrd::routes
