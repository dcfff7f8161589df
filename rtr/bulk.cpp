#include "rtr/bulk.hpp"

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

void* SpareBlock::take(std::size_t size) noexcept {
    const std::lock_guard lock(mutex_);
    if (size < size_ / 2) return nullptr;
    void* block = std::exchange(block_, nullptr);
    if (in_whole_pages(std::exchange(size_, 0)) == in_whole_pages(size)) return block;
    free_huge_pages(block);
    return nullptr;
}

void SpareBlock::keep(void* block, std::size_t size) noexcept {
    const std::lock_guard lock(mutex_);
    if (size >= size_ / 2 && size <= largest_spare_block) {
        std::swap(block_, block);
        size_ = size;
    }
    free_huge_pages(block);
}

void SpareBlock::release() noexcept {
    const std::lock_guard lock(mutex_);
    free_huge_pages(std::exchange(block_, nullptr));
    size_ = 0;
}

}  // namespace rtr
