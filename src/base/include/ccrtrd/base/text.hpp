#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "ccrtrd/base/result.hpp"
#include "rtr/table.hpp"

namespace ccrtrd {

// Valid UTF-8 that cannot end a line or steer a terminal: all else is written as \xNN.
std::string printable(std::string_view text);

// Only ASCII letters change.
std::string in_lower_case(std::string text);

std::string_view without_bom(std::string_view text);
// Without the spaces, tabs, line ends and no-break spaces that come along when a word is pasted.
std::string_view trimmed(std::string_view text);

std::string to_hex(ByteView bytes);  // upper case
std::optional<Bytes> from_hex(std::string_view text);
std::string to_base64(ByteView bytes);  // the standard alphabet, padded
// Either alphabet, padded or not.
std::optional<Bytes> from_base64(std::string_view text);

// Decimal digits and nothing else.
std::optional<std::uint64_t> parse_number(std::string_view text);
// Takes 64496, AS64496, as64496 and "AS 64496", trimmed.
Result<rtr::Asn> parse_asn(std::string_view text);
// As rtr::parse_prefix, trimmed.
Result<rtr::Prefix> parse_typed_prefix(std::string_view text);

// "1 GiB", "16 MiB", or "1000 bytes" where no unit fits exactly.
std::string format_size(std::size_t bytes);
// "1 key", "2 keys"
std::string count_of(std::size_t count, std::string_view noun);
// "a; b; c; and 7 more"
template <class Item, class Describe>
std::string first_few(const std::vector<Item>& items, Describe describe_one) {
    constexpr std::size_t few = 3;
    std::string text;
    for (std::size_t index = 0; index < items.size() && index < few; ++index) {
        text += (index == 0 ? "" : "; ") + describe_one(items[index]);
    }
    if (items.size() > few) text += "; and " + std::to_string(items.size() - few) + " more";
    return text;
}

// "420 VRPs, 16 ASPAs, 6 router keys"
std::string to_string(const rtr::Counts& counts);

// The name that `typo` most likely stands for. Requires at least one name.
std::string_view nearest(std::string_view typo, std::span<const std::string_view> names);
// The name that `typo` is a slip for, or the beginning of. Nothing if none is that near.
std::optional<std::string_view> near_miss(std::string_view typo, std::span<const std::string_view> names);

std::string error_text(int error_number);
// Takes OpenSSL's oldest error, and forgets the rest.
std::string take_tls_error();

}  // namespace ccrtrd
