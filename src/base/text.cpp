#include "ccrtrd/base/text.hpp"

#include <algorithm>
#include <charconv>
#include <limits>
#include <numeric>
#include <system_error>

#include <openssl/err.h>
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

// Two letters in the wrong order are one edit.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    const auto same = [&](std::size_t i, std::size_t j) {
        return std::tolower(as_bytes(a)[i - 1]) == std::tolower(as_bytes(b)[j - 1]);
    };
    std::vector edits(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
    std::iota(edits[0].begin(), edits[0].end(), std::size_t{0});
    for (std::size_t i = 1; i <= a.size(); ++i) {
        edits[i][0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            std::size_t& best = edits[i][j];
            best = std::min({edits[i - 1][j] + 1, edits[i][j - 1] + 1, edits[i - 1][j - 1] + (same(i, j) ? 0 : 1)});
            if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) best = std::min(best, edits[i - 2][j - 2] + 1);
        }
    }
    return edits.back().back();
}

// The last four are the no-break, narrow no-break, zero-width and zero-width no-break spaces.
constexpr std::array<std::string_view, 8> blanks{" ", "\t", "\r", "\n", "\u00a0", "\u202f", "\u200b", "\ufeff"};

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

std::string in_lower_case(std::string text) {
    for (char& letter : text) {
        if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    }
    return text;
}

std::string_view without_bom(std::string_view text) { return text.starts_with("\xef\xbb\xbf") ? text.substr(3) : text; }

std::string_view trimmed(std::string_view text) {
    // Each record of a JSON source comes by here, and nearly none has a blank.
    const auto is_plain = [](char letter) { return letter > ' ' && letter <= '~'; };
    while (!text.empty() && !is_plain(text.front())) {
        const auto* blank = std::ranges::find_if(blanks, [&](std::string_view one) { return text.starts_with(one); });
        if (blank == blanks.end()) break;
        text.remove_prefix(blank->size());
    }
    while (!text.empty() && !is_plain(text.back())) {
        const auto* blank = std::ranges::find_if(blanks, [&](std::string_view one) { return text.ends_with(one); });
        if (blank == blanks.end()) break;
        text.remove_suffix(blank->size());
    }
    return text;
}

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
    text = trimmed(text);
    const bool lettered = text.size() > 2 && (text[0] == 'A' || text[0] == 'a') && (text[1] == 'S' || text[1] == 's');
    const auto number = parse_number(lettered ? trimmed(text.substr(2)) : text);
    if (!number || *number > std::numeric_limits<rtr::Asn>::max()) {
        return fail("\"{}\" is not an AS number from 0 to 4294967295", text.substr(0, 80));
    }
    return static_cast<rtr::Asn>(*number);
}

Result<rtr::Prefix> parse_typed_prefix(std::string_view text) { return rtr::parse_prefix(trimmed(text)); }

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

std::optional<std::string_view> near_miss(std::string_view typo, std::span<const std::string_view> names) {
    // A word of one or two letters is close to almost any name, so it gets no suggestion.
    if (typo.size() < 3 || typo.size() > 80 || names.empty()) return std::nullopt;
    const std::string_view best = nearest(typo, names);
    if (edit_distance(typo, best) <= std::max<std::size_t>(1, std::max(typo.size(), best.size()) / 4)) return best;
    const auto begun = std::ranges::find_if(names, [typo](std::string_view name) { return name.starts_with(typo); });
    return begun == names.end() ? std::nullopt : std::optional(*begun);
}

std::string error_text(int error_number) { return std::generic_category().message(error_number); }

std::string take_tls_error() {
    const unsigned long code = ERR_get_error();
    ERR_clear_error();
    if (ERR_SYSTEM_ERROR(code)) return error_text(ERR_GET_REASON(code));
    const char* reason = ERR_reason_error_string(code);
    return reason != nullptr ? reason : "an unknown TLS error";
}

}  // namespace ccrtrd
