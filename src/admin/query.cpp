#include "query.hpp"

#include <algorithm>
#include <span>
#include <stdexcept>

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
    return std::string(trimmed(plain));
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

template <class Enum>
Result<Enum> enumerator_named(std::string_view name, std::span<const char* const> names) {
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) return fail("\"{}\" is not one of {}", name, fmt::join(names, ", "));
    return static_cast<Enum>(found - names.begin());
}

// A bare name is true.
Result<bool> flag_of(std::string_view text) {
    if (text.empty() || text == "true" || text == "1") return true;
    if (text == "false" || text == "0") return false;
    return fail("\"{}\" is not one of true, false", text);
}

Result<std::uint64_t> number_of(std::string_view text) {
    const std::optional<std::uint64_t> number = parse_number(text);
    if (!number) return fail("\"{}\" is not a whole number", text);
    return *number;
}

Result<std::size_t> limit_of(std::string_view text) {
    const Result<std::uint64_t> number = number_of(text);
    if (!number) return std::unexpected(number.error());
    return static_cast<std::size_t>(std::min<std::uint64_t>(*number, SIZE_MAX));
}

Result<> take(Query& query, std::string_view name, std::string_view encoded, HostBits host_bits) {
    const Result<std::string> value = decode(encoded);
    if (!value) return std::unexpected(value.error());
    if (name == "prefix") return set(query.prefix, prefix_of(*value, host_bits));
    if (name == "asn") return set(query.asn, parse_asn(*value));
    if (name == "path") return set(query.path, parse_typed_path(*value));
    if (name == "from") return set(query.from, enumerator_named<Role>(*value, role_names));
    if (name == "peer") return set(query.peer, rtr::parse_prefix(*value));
    if (name == "invalid") return set(query.invalid, flag_of(*value));
    if (name == "aspa_invalid") return set(query.aspa_invalid, flag_of(*value));
    if (name == "cause") return set(query.cause, enumerator_named<verify::Cause>(*value, verify::cause_names));

    if (name == "at") return set(query.at, parse_time(*value, Now::read().wall));
    if (name == "since") return set(query.since, parse_time(*value, Now::read().wall));
    if (name == "until") return set(query.until, parse_end_time(*value, Now::read().wall));
    if (name == "sequence") return set(query.sequence, number_of(*value));
    if (name == "impact") return set(query.impact, flag_of(*value));
    if (name == "buckets") return set(query.buckets, limit_of(*value));

    if (name == "limit") return set(query.limit, limit_of(*value));
    if (name == "max_changes") return set(query.max_changes, limit_of(*value));
    if (name == "max_records") return set(query.max_records, limit_of(*value));
    if (name == "max_routes") return set(query.max_routes, limit_of(*value));
    if (name == "max_rules") return set(query.max_rules, limit_of(*value));
    if (name == "cursor") return set(query.cursor, value);
    if (name == "order") return set(query.order, value);
    if (name == "search") return set(query.search, value);
    if (name == "source") return set(query.source, value);
    if (name == "to") return set(query.to, enumerator_named<Query::Format>(*value, std::array{"ccr", "json", "csv"}));

    if (name == "id") return set(query.id, number_of(*value));
    if (name == "max_length") return set(query.max_length, number_of(*value));
    if (name == "aspa") return set(query.aspa, parse_asn(*value));
    if (name == "for") return set(query.duration, parse_duration(*value));
    if (name == "comment") return set(query.comment, value);
    if (name == "sudo_user") return set(query.sudo_user, value);
    if (name == "force") return set(query.force, flag_of(*value));
    if (name == "dry_run") return set(query.dry_run, flag_of(*value));
    throw std::logic_error("a known parameter has no reader");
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
