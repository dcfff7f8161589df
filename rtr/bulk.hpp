#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <vector>

// Memory for arrays of many megabytes. The kernel takes longer to supply such memory than it takes to fill it.
namespace rtr {

inline constexpr std::size_t huge_page = std::size_t{2} << 20U;

// Keeps the large block that was freed last, so that the next version of a table needs no fresh memory. Blocks of
// under half its size, which are needed only for a moment, leave it in place.
class SpareBlock {
public:
    // Gives the block if it fits `size` bytes, and else null.
    void* take(std::size_t size) noexcept;
    void keep(void* block, std::size_t size) noexcept;
    void release() noexcept;

private:
    std::mutex mutex_;
    void* block_ = nullptr;
    std::size_t size_ = 0;
};

void* allocate_huge_pages(std::size_t size);
void free_huge_pages(void* block) noexcept;

// Growing a vector with it does not zero the new elements. A type with a static member `spare_block` reuses that.
template <class T>
struct BulkAllocator {
    using value_type = T;

    BulkAllocator() = default;
    template <class U>
    explicit BulkAllocator(const BulkAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) {
        if (is_small(count)) return std::allocator<T>().allocate(count);
        void* block = nullptr;
        if constexpr (requires { T::spare_block; }) block = T::spare_block.take(count * sizeof(T));
        return static_cast<T*>(block != nullptr ? block : allocate_huge_pages(count * sizeof(T)));
    }
    void deallocate(T* block, std::size_t count) {
        if (is_small(count)) return std::allocator<T>().deallocate(block, count);
        if constexpr (requires { T::spare_block; }) {
            T::spare_block.keep(block, count * sizeof(T));
        } else {
            free_huge_pages(block);
        }
    }
    template <class U>
    void construct(U* place) {
        ::new (static_cast<void*>(place)) U;
    }
    bool operator==(const BulkAllocator&) const = default;

private:
    static bool is_small(std::size_t count) { return count * sizeof(T) < huge_page / 2; }
};

template <class T>
using Bulk = std::vector<T, BulkAllocator<T>>;

}  // namespace rtr
