#include "table/path_pool.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <stdexcept>

namespace ccrtrd::routes {
namespace {

constexpr std::size_t run_words = 512;

// It is never 0.
std::uint32_t hash_of(std::span<const std::uint32_t> words) {
    constexpr std::uint64_t golden_ratio = 0x9e37'79b9'7f4a'7c15;
    std::uint64_t hash = 0;
    for (const std::uint32_t word : words) hash = (std::rotl(hash, 32) ^ word) * golden_ratio;
    return std::max(static_cast<std::uint32_t>(hash >> 32U), 1U);
}

}  // namespace

PathId PathPool::intern(std::optional<rtr::Asn> origin, std::optional<PathView> path) {
    stage(origin, path);
    return intern_staged().front();
}

void PathPool::stage(const std::optional<rtr::Asn>& origin, const std::optional<PathView>& path) {
    const PathView::Words words = path ? path->words() : PathView::Words();
    const std::size_t size = 2 + words.size();
    if (staged_words_.size() < staged_size_ + size) staged_words_.resize(2 * (staged_size_ + size));
    const std::span record = std::span(staged_words_).subspan(staged_size_, size);
    record[0] =
        static_cast<std::uint32_t>(words.size()) | (origin ? Paths::has_origin : 0) | (path ? Paths::has_path : 0);
    record[1] = origin.value_or(0);
    for (std::size_t index = 0; index < words.size(); ++index) record[2 + index] = words[index];
    staged_size_ += size;
    staged_hashes_.push_back(hash_of(record));
}

std::span<const PathId> PathPool::intern_staged() {
    if (slots_.empty()) grow();
    const std::size_t mask = slots_.size() - 1;
    for (const std::uint32_t hash : staged_hashes_) __builtin_prefetch(&slots_[hash & mask]);
    for (const std::uint32_t hash : staged_hashes_) {
        std::size_t at = hash & mask;
        while (slots_[at].hash != 0 && slots_[at].hash != hash) at = (at + 1) & mask;
        if (slots_[at].hash != 0) paths_.prefetch(slots_[at].id);
    }
    staged_ids_.clear();
    Record rest = staged_words_;
    for (const std::uint32_t hash : staged_hashes_) {
        const std::size_t size = 2 + (rest[0] & Paths::size_mask);
        staged_ids_.push_back(find_or_append(hash, rest.first(size)));
        rest = rest.subspan(size);
    }
    staged_hashes_.clear();
    staged_size_ = 0;
    return staged_ids_;
}

PathId PathPool::find_or_append(std::uint32_t hash, Record record) {
    if (count_ >= slots_.size() / 4 * 3) grow();
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = hash & mask;
    for (; slots_[at].hash != 0; at = (at + 1) & mask) {
        if (slots_[at].hash != hash) continue;
        // The first words have the sizes, so a shorter record is not read beyond its end.
        const std::uint32_t* known = paths_.at(slots_[at].id);
        if (std::mismatch(record.begin(), record.end(), known).first == record.end()) return slots_[at].id;
    }
    slots_[at] = {hash, append(record)};
    ++count_;
    return slots_[at].id;
}

PathId PathPool::append(Record record) {
    const std::size_t size = record.size();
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
    std::ranges::copy(record, blocks.back().get() + block_used_);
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
