#include "rtr/prefix.hpp"

#include <array>
#include <charconv>

#include <arpa/inet.h>
#include <fmt/format.h>

#include "rtr/bytes.hpp"

namespace rtr {

Prefix address_from_bytes(Family family, const std::uint8_t* bytes) {
    if (family == Family::ipv4) return {family, std::uint64_t{load<std::uint32_t>(bytes)} << 32U, 0, 32};
    return {family, load<std::uint64_t>(bytes), load<std::uint64_t>(bytes + 8), 128};
}

void address_to_bytes(const Prefix& prefix, std::uint8_t* bytes) {
    if (prefix.family == Family::ipv4) return store(bytes, static_cast<std::uint32_t>(prefix.high >> 32U));
    store(bytes, prefix.high);
    store(bytes + 8, prefix.low);
}

std::string address_text(const Prefix& prefix) {
    std::array<std::uint8_t, 16> bytes{};
    address_to_bytes(prefix, bytes.data());
    if (prefix.family == Family::ipv4) return fmt::format("{}.{}.{}.{}", bytes[0], bytes[1], bytes[2], bytes[3]);
    std::array<char, INET6_ADDRSTRLEN> text{};
    return ::inet_ntop(AF_INET6, bytes.data(), text.data(), text.size());
}

std::string to_string(const Prefix& prefix) { return address_text(prefix) + '/' + std::to_string(prefix.length); }

std::expected<Prefix, std::string> parse_prefix(std::string_view text) {
    const std::size_t slash = text.find('/');
    const std::string_view address = text.substr(0, slash);
    const Family family = address.contains(':') ? Family::ipv6 : Family::ipv4;
    std::array<char, INET6_ADDRSTRLEN> terminated{};
    std::array<std::uint8_t, 16> bytes{};
    address.copy(terminated.data(), terminated.size() - 1);
    if (address.size() >= terminated.size() || address.contains('\0') ||
        ::inet_pton(family == Family::ipv4 ? AF_INET : AF_INET6, terminated.data(), bytes.data()) != 1) {
        return std::unexpected(fmt::format("\"{}\" is not an IP prefix such as 192.0.2.0/24", text.substr(0, 80)));
    }
    Prefix prefix = address_from_bytes(family, bytes.data());
    if (slash == std::string_view::npos) return prefix;

    const std::string_view digits = text.substr(slash + 1);
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), prefix.length);
    if (error != std::errc() || end != digits.data() + digits.size() || prefix.length > address_bits(family)) {
        return std::unexpected(
            fmt::format("the length of \"{}\" is not 0 to {}", text.substr(0, 80), address_bits(family)));
    }
    if (prefix.has_host_bits()) {
        return std::unexpected(
            fmt::format("{} has host bits set, want {}", text, to_string(prefix.truncated(prefix.length))));
    }
    return prefix;
}

}  // namespace rtr
