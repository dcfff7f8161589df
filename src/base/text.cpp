#include "ccrtrd/base/text.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <numeric>
#include <system_error>

#include <openssl/evp.h>

namespace ccrtrd {
namespace {

// The length of the first character, or 0 if it is malformed, a control, or changes the direction or the line.
std::size_t printable_length(ByteView text) {
    if (text[0] < 0x80) return text[0] >= 0x20 && text[0] != 0x7f ? 1 : 0;
    const auto length = static_cast<std::size_t>(std::countl_one(text[0]));
    if (length < 2 || length > 4 || length > text.size()) return 0;
    std::uint32_t point = text[0] & (0x7fU >> length);
    for (const std::uint8_t next : text.subspan(1, length - 1)) {
        if (next >> 6U != 2) return 0;
        point = point << 6U | (next & 0x3fU);
    }
    constexpr std::array<std::uint32_t, 5> least{0, 0, 0xa0, 0x800, 0x10000};
    const auto within = [point](std::uint32_t first, std::uint32_t last) { return point >= first && point <= last; };
    const bool mark = point == 0x061c || within(0x200e, 0x200f);
    const bool barred = mark || within(0x2028, 0x202e) || within(0x2066, 0x2069) || within(0xd800, 0xdfff);
    return within(least[length], 0x10ffff) && !barred ? length : 0;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), std::size_t{0});
    for (const std::uint8_t letter : as_bytes(a)) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t change = std::tolower(letter) == std::tolower(as_bytes(b)[j - 1]) ? 0 : 1;
            const std::size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + change});
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row.back();
}

}  // namespace

std::string printable(std::string_view text) {
    std::string out;
    while (!text.empty()) {
        const std::size_t length = printable_length(as_bytes(text));
        if (length > 0) {
            out += text.substr(0, length);
        } else {
            out += fmt::format("\\x{:02x}", as_bytes(text)[0]);
        }
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return out;
}

std::string_view without_bom(std::string_view text) { return text.starts_with("\xef\xbb\xbf") ? text.substr(3) : text; }

std::string to_hex(ByteView bytes) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    std::string text;
    for (const std::uint8_t byte : bytes) text += {digits[byte >> 4U], digits[byte & 15U]};
    return text;
}

std::optional<Bytes> from_hex(std::string_view text) {
    if (text.size() % 2 != 0) return std::nullopt;
    Bytes bytes(text.size() / 2);
    for (std::size_t i = 0; i < bytes.size(); ++i) {
        const char* pair = &text[2 * i];
        if (std::from_chars(pair, pair + 2, bytes[i], 16).ptr != pair + 2) return std::nullopt;
    }
    return bytes;
}

std::string to_base64(ByteView bytes) {
    Bytes text((bytes.size() + 2) / 3 * 4 + 1);
    const int length = EVP_EncodeBlock(text.data(), bytes.data(), static_cast<int>(bytes.size()));
    return std::string(as_text(text).substr(0, length));
}

std::optional<Bytes> from_base64(std::string_view text) {
    for (int padding = 0; padding < 2 && text.ends_with('='); ++padding) text.remove_suffix(1);
    // OpenSSL would skip white space and read padding in the middle as zeros.
    if (text.size() % 4 == 1 || text.find_first_of("= \t\r\n") != std::string_view::npos) return std::nullopt;
    std::string standard(text);
    std::ranges::replace(standard, '-', '+');
    std::ranges::replace(standard, '_', '/');
    standard.resize((text.size() + 3) / 4 * 4, 'A');
    Bytes bytes(standard.size() / 4 * 3);
    const int length = EVP_DecodeBlock(bytes.data(), as_bytes(standard).data(), static_cast<int>(standard.size()));
    if (length != static_cast<int>(bytes.size())) return std::nullopt;
    bytes.resize(text.size() * 3 / 4);
    return bytes;
}

std::optional<std::uint64_t> parse_number(std::string_view text) {
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
    return number;
}

Result<rtr::Asn> parse_asn(std::string_view text) {
    const bool lettered = text.size() > 2 && (text[0] == 'A' || text[0] == 'a') && (text[1] == 'S' || text[1] == 's');
    const auto number = parse_number(text.substr(lettered ? 2 : 0));
    if (!number || *number > std::numeric_limits<rtr::Asn>::max()) {
        return fail("\"{}\" is not an AS number from 0 to 4294967295", text.substr(0, 80));
    }
    return static_cast<rtr::Asn>(*number);
}

std::string format_size(std::size_t bytes) {
    if (bytes > 0 && bytes % (1U << 30U) == 0) return fmt::format("{} GiB", bytes >> 30U);
    if (bytes > 0 && bytes % (1U << 20U) == 0) return fmt::format("{} MiB", bytes >> 20U);
    return count_of(bytes, "byte");
}

std::string count_of(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string to_string(const rtr::Counts& counts) {
    return fmt::format("{}, {}, {}", count_of(counts.vrps(), "VRP"), count_of(counts.aspas, "ASPA"),
                       count_of(counts.keys, "router key"));
}

std::string_view nearest(std::string_view typo, std::span<const std::string_view> names) {
    return *std::ranges::min_element(names, {},
                                     [typo](std::string_view name) { return edit_distance(typo.substr(0, 80), name); });
}

std::string error_text(int error_number) { return std::generic_category().message(error_number); }

}  // namespace ccrtrd
