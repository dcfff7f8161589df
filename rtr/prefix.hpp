#pragma once

#include <compare>
#include <cstdint>
#include <expected>
#include <string>
#include <string_view>

namespace rtr {

enum class Family : std::uint8_t { ipv4 = 1, ipv6 = 2 };  // the AFI

constexpr unsigned address_bits(Family family) { return family == Family::ipv4 ? 32 : 128; }

// A prefix of either family; an address is a prefix of full length. An IPv4 address fills the top of
// `high`, so one set of masks serves both. The order is that of RFC 9582: a prefix precedes those inside it.
struct Prefix {
    Family family = Family::ipv4;
    std::uint64_t high = 0;
    std::uint64_t low = 0;
    std::uint8_t length = 0;

    auto operator<=>(const Prefix&) const = default;

    // The first `bits` bits.
    [[nodiscard]] constexpr Prefix truncated(unsigned bits) const {
        const auto mask = [](unsigned n) { return n == 0 ? 0 : ~std::uint64_t{0} << (64 - n); };
        return {family, bits >= 64 ? high : high & mask(bits), bits <= 64 ? 0 : low & mask(bits - 64),
                static_cast<std::uint8_t>(bits)};
    }
    [[nodiscard]] constexpr bool has_host_bits() const { return truncated(length) != *this; }
    // True for an equal prefix too.
    [[nodiscard]] constexpr bool covers(const Prefix& other) const {
        return length <= other.length && other.truncated(length) == *this;
    }
};

// From 4 or 16 bytes in network order.
Prefix address_from_bytes(Family family, const std::uint8_t* bytes);
void address_to_bytes(const Prefix& prefix, std::uint8_t* bytes);

std::string address_text(const Prefix& prefix);
std::string to_string(const Prefix& prefix);

// Takes "192.0.2.0/24" or a bare address. Host bits are an error.
std::expected<Prefix, std::string> parse_prefix(std::string_view text);

}  // namespace rtr
