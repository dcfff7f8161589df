#include "query.hpp"

#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::admin {
namespace {

// Also drops the spaces that come with pasted text.
Result<std::string> decode(std::string_view text) {
    std::string plain;
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] != '%') {
            plain += text[i] == '+' ? ' ' : text[i];
            continue;
        }
        const std::optional<Bytes> byte = from_hex(text.substr(i + 1, 2));
        if (!byte || byte->empty()) return fail("a % is not followed by two hex digits");
        plain += as_text(*byte);
        i += 2;
    }
    plain.erase(plain.find_last_not_of(' ') + 1);
    return plain.erase(0, plain.find_first_not_of(' '));
}

template <class T>
Result<> set(std::optional<T>& place, const Result<T>& value) {
    if (!value) return std::unexpected(value.error());
    if (place) return fail("it is given twice");
    place = *value;
    return {};
}

Result<rtr::Prefix> prefix_of(std::string_view text, HostBits host_bits) {
    const std::size_t slash = text.find('/');
    if (host_bits == HostBits::clear && slash != text.npos) {
        const Result<rtr::Prefix> address = rtr::parse_prefix(text.substr(0, slash));
        const std::optional<std::uint64_t> length = parse_number(text.substr(slash + 1));
        if (address && length && *length <= address->length) return address->truncated(static_cast<unsigned>(*length));
    }
    return rtr::parse_prefix(text);
}

Result<Query::Format> format_named(std::string_view name) {
    if (name == "ccr") return Query::Format::ccr;
    if (name == "json") return Query::Format::json;
    if (name == "csv") return Query::Format::csv;
    return fail("\"{}\" is not one of ccr, json, csv", name);
}

Result<> take(Query& query, std::string_view name, std::string_view encoded, HostBits host_bits) {
    const Result<std::string> value = decode(encoded);
    if (!value) return std::unexpected(value.error());
    if (name == "prefix") return set(query.prefix, prefix_of(*value, host_bits));
    if (name == "asn") return set(query.asn, parse_asn(*value));
    if (name == "at") return set(query.at, parse_time(*value, Now::read().wall));
    if (name == "since") return set(query.since, parse_time(*value, Now::read().wall));
    if (name == "until") return set(query.until, parse_time(*value, Now::read().wall));
    if (name == "cursor") return set(query.cursor, value);
    if (name == "to") return set(query.to, format_named(*value));
    const auto number = parse_number(*value);
    if (!number) return fail("\"{}\" is not a whole number", *value);
    const auto most = static_cast<std::size_t>(std::min<std::uint64_t>(*number, SIZE_MAX));
    return set(name == "limit" ? query.limit : query.max_rules, Result<std::size_t>(most));
}

}  // namespace

bool has_parameter(std::string_view text, std::string_view name) {
    return fmt::format("&{}", text).contains(fmt::format("&{}=", name));
}

Result<Query> parse_query(std::string_view text, std::initializer_list<std::string_view> known, HostBits host_bits) {
    Query query;
    while (!text.empty()) {
        const std::string_view pair = text.substr(0, text.find('&'));
        text.remove_prefix(std::min(pair.size() + 1, text.size()));
        if (pair.empty()) continue;
        const std::string_view name = pair.substr(0, pair.find('='));
        if (known.size() == 0) return fail("unknown parameter \"{}\"; this route takes none", name);
        if (std::ranges::find(known, name) == known.end())
            return fail("unknown parameter \"{}\"; want {}", name, fmt::join(known.begin(), known.end(), " or "));
        const std::string_view value = pair.substr(std::min(name.size() + 1, pair.size()));
        if (const Result<> taken = take(query, name, value, host_bits); !taken)
            return fail("{}: {}", name, taken.error());
    }
    return query;
}

}  // namespace ccrtrd::admin
