#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <span>
#include <string_view>
#include <vector>

#include <sys/mman.h>

namespace rtr {

// For vectors of many megabytes. Growing one does not zero it, and it asks for huge pages: with small
// ones, page faults take as long as reading the file.
template <class T>
struct BulkAllocator {
    using value_type = T;
    static constexpr std::size_t huge_page = std::size_t{2} << 20U;

    BulkAllocator() = default;
    template <class U>
    explicit BulkAllocator(const BulkAllocator<U>& /*other*/) {}

    T* allocate(std::size_t count) {
        std::size_t size = count * sizeof(T);
        if (size < huge_page / 2) return std::allocator<T>().allocate(count);
        // An end of over half a huge page gets a whole one.
        size = std::max(size, (size + huge_page / 2) / huge_page * huge_page);
        void* memory = ::operator new(size, std::align_val_t{huge_page});
        ::madvise(memory, size, MADV_HUGEPAGE);
        return static_cast<T*>(memory);
    }
    void deallocate(T* memory, std::size_t count) {
        if (count * sizeof(T) < huge_page / 2) return std::allocator<T>().deallocate(memory, count);
        ::operator delete(memory, std::align_val_t{huge_page});
    }
    template <class U>
    void construct(U* place) {
        ::new (static_cast<void*>(place)) U;
    }
    bool operator==(const BulkAllocator&) const = default;
};

template <class T>
using Bulk = std::vector<T, BulkAllocator<T>>;

using Bytes = std::vector<std::uint8_t>;
using ByteView = std::span<const std::uint8_t>;

inline ByteView as_bytes(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}
inline std::string_view as_text(ByteView bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

// Integers in network byte order.
template <std::unsigned_integral T>
T load(const std::uint8_t* from) {
    T value;
    std::memcpy(&value, from, sizeof value);
    return std::endian::native == std::endian::big ? value : std::byteswap(value);
}

template <std::unsigned_integral T>
void store(std::uint8_t* to, T value) {
    if constexpr (std::endian::native != std::endian::big) value = std::byteswap(value);
    std::memcpy(to, &value, sizeof value);
}

template <std::unsigned_integral T, class Buffer>
void put(Buffer& out, T value) {
    out.resize(out.size() + sizeof value);
    store(&out[out.size() - sizeof value], value);
}

template <class Buffer>
void append(Buffer& out, ByteView bytes) {
    if (bytes.empty()) return;
    out.resize(out.size() + bytes.size());
    std::memcpy(&out[out.size() - bytes.size()], bytes.data(), bytes.size());
}

}  // namespace rtr
