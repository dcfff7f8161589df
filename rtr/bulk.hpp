#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <vector>

// Memory for arrays of many megabytes. The kernel takes longer to supply such memory than it takes to fill it.
namespace rtr {

inline constexpr std::size_t huge_page = std::size_t{2} << 20U;

// Keeps the large blocks that were freed last, so that the next version of a table needs no fresh memory. There are
// two, since an update makes a second table where there are local rules. Blocks of under half their size, which are
// needed only for a moment, leave them in place.
class SpareBlocks {
public:
    // Gives a block that fits `size` bytes, and else null.
    void* take(std::size_t size) noexcept;
    void keep(void* block, std::size_t size) noexcept;
    void release() noexcept;

private:
    struct Block {
        void* start = nullptr;
        std::size_t size = 0;
    };

    std::mutex mutex_;
    std::array<Block, 2> blocks_{};
};

void* allocate_huge_pages(std::size_t size);
void free_huge_pages(void* block) noexcept;

// Growing a vector with it does not zero the new elements. A type with a static member `spare_blocks` reuses that.
template <class T>
struct BulkAllocator {
    using value_type = T;

    BulkAllocator() = default;
    template <class U>
    explicit BulkAllocator(const BulkAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) {
        if (is_small(count)) return std::allocator<T>().allocate(count);
        void* block = nullptr;
        if constexpr (requires { T::spare_blocks; }) block = T::spare_blocks.take(count * sizeof(T));
        return static_cast<T*>(block != nullptr ? block : allocate_huge_pages(count * sizeof(T)));
    }
    void deallocate(T* block, std::size_t count) {
        if (is_small(count)) return std::allocator<T>().deallocate(block, count);
        if constexpr (requires { T::spare_blocks; }) {
            T::spare_blocks.keep(block, count * sizeof(T));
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
