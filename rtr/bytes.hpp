#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "rtr/bulk.hpp"

namespace rtr {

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
