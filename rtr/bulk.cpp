#include "rtr/bulk.hpp"

#include <algorithm>
#include <utility>

#include <sys/mman.h>

namespace rtr {
namespace {

// It is three times what a million VRPs need. A hostile file must not leave more behind.
constexpr std::size_t largest_spare_block = std::size_t{32} << 20U;

// Pages that are never touched cost nothing, and with whole ones a table that has grown a little fits its old block.
std::size_t in_whole_pages(std::size_t size) { return (size + huge_page - 1) / huge_page * huge_page; }

}  // namespace

void* allocate_huge_pages(std::size_t size) {
    void* block = ::operator new(in_whole_pages(size), std::align_val_t{huge_page});
    // An end of under half a huge page is left to small pages.
    ::madvise(block, (size + huge_page / 2) / huge_page * huge_page, MADV_HUGEPAGE);
    return block;
}

void free_huge_pages(void* block) noexcept { ::operator delete(block, std::align_val_t{huge_page}); }

void* SpareBlocks::take(std::size_t size) noexcept {
    const std::lock_guard lock(mutex_);
    for (Block& block : blocks_) {
        if (in_whole_pages(block.size) == in_whole_pages(size)) return std::exchange(block, {}).start;
    }
    // The table has grown or shrunk, so these are of no more use.
    for (Block& block : blocks_) {
        if (size >= block.size / 2) free_huge_pages(std::exchange(block, {}).start);
    }
    return nullptr;
}

void SpareBlocks::keep(void* block, std::size_t size) noexcept {
    const std::lock_guard lock(mutex_);
    const auto [smaller, larger] = std::ranges::minmax_element(blocks_, {}, &Block::size);
    if (size >= larger->size / 2 && size <= largest_spare_block) block = std::exchange(*smaller, {block, size}).start;
    free_huge_pages(block);
}

void SpareBlocks::release() noexcept {
    const std::lock_guard lock(mutex_);
    for (Block& block : blocks_) free_huge_pages(std::exchange(block, {}).start);
}

}  // namespace rtr
