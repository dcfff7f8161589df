#include "path_pool.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

namespace ccrtrd::routes {
namespace {

std::uint32_t hash_of(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    constexpr std::uint64_t golden_ratio = 0x9e37'79b9'7f4a'7c15;
    const std::uint64_t mixed = ((path ? path->hash() : 0) + origin.value_or(0)) * golden_ratio;
    return std::max(static_cast<std::uint32_t>(mixed >> 32U), 1U);
}

}  // namespace

PathId PathPool::intern(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    if (count_ >= slots_.size() / 4 * 3) grow();
    const std::uint32_t hash = hash_of(origin, path);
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
    std::vector<Paths::Block>& blocks = paths_.blocks_;
    if (blocks.empty() || blocks.back().used + size > Paths::block_words) {
        if (size > Paths::block_words || blocks.size() == std::numeric_limits<PathId>::max() / Paths::block_words) {
            throw std::length_error("the paths are more than a table can hold");
        }
        // Not zeroed, so that a small table costs only the pages that it fills.
        blocks.push_back({std::make_unique_for_overwrite<std::uint32_t[]>(Paths::block_words), 0});
    }
    Paths::Block& block = blocks.back();
    const auto id = static_cast<PathId>((blocks.size() - 1) * Paths::block_words + block.used);
    std::uint32_t* head = block.words.get() + block.used;
    head[0] =
        static_cast<std::uint32_t>(words.size()) | (origin ? Paths::has_origin : 0) | (path ? Paths::has_path : 0);
    head[1] = origin.value_or(0);
    std::ranges::copy(words, head + 2);
    block.used += size;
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
