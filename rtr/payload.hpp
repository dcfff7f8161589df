#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <vector>

#include "rtr/bytes.hpp"
#include "rtr/prefix.hpp"

// Each payload compares as its withdrawals are ordered on the wire (8210bis, section 11.2).
namespace rtr {

using Asn = std::uint32_t;
using KeyId = std::array<std::uint8_t, 20>;  // an SKI or AKI

struct Vrp4 {
    std::uint32_t address;
    std::uint8_t max_length;
    std::uint8_t length;
    Asn asn;

    static constexpr Family family = Family::ipv4;
    static constinit inline SpareBlocks spare_blocks;
    static constexpr Vrp4 of(const Prefix& prefix, std::uint8_t max_length, Asn asn) {
        return {static_cast<std::uint32_t>(prefix.high >> 32U), max_length, prefix.length, asn};
    }
    [[nodiscard]] constexpr Prefix prefix() const { return {family, std::uint64_t{address} << 32U, 0, length}; }
    auto operator<=>(const Vrp4&) const = default;
};

struct Vrp6 {
    std::uint64_t high;
    std::uint64_t low;
    std::uint8_t max_length;
    std::uint8_t length;
    Asn asn;

    static constexpr Family family = Family::ipv6;
    static constinit inline SpareBlocks spare_blocks;
    static constexpr Vrp6 of(const Prefix& prefix, std::uint8_t max_length, Asn asn) {
        return {prefix.high, prefix.low, max_length, prefix.length, asn};
    }
    [[nodiscard]] constexpr Prefix prefix() const { return {family, high, low, length}; }
    auto operator<=>(const Vrp6&) const = default;
};

// A VRP of either family, for code off the hot path.
struct Vrp {
    Prefix prefix;
    std::uint8_t max_length = 0;
    Asn asn = 0;

    auto operator<=>(const Vrp&) const = default;
};

struct RouterKey {
    KeyId ski{};
    Bytes public_key;  // the whole DER SubjectPublicKeyInfo
    Asn asn = 0;

    bool operator==(const RouterKey&) const = default;
    std::strong_ordering operator<=>(const RouterKey& other) const {
        if (const auto order = ski <=> other.ski; std::is_neq(order)) return order;
        if (public_key.size() != other.public_key.size()) return public_key.size() <=> other.public_key.size();
        if (const auto order = public_key <=> other.public_key; std::is_neq(order)) return order;
        return asn <=> other.asn;
    }
};

struct Aspa {
    Asn customer = 0;
    std::vector<Asn> providers;  // ascending

    auto operator<=>(const Aspa&) const = default;
};

}  // namespace rtr
