#include "ccrtrd/formats/slurm.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <stdexcept>

#include <boost/json.hpp>
#include <boost/json/basic_parser_impl.hpp>
#include <fmt/ranges.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::slurm {
namespace {

namespace json = boost::json;
using What = decltype(Rule::what);

constexpr std::size_t largest_file = std::size_t{64} << 20U;

struct Fault : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Boost.JSON keeps the last of two equal members, which would drop rules in silence.
struct RepeatFinder {
    static constexpr std::size_t max_object_size = largest_file, max_array_size = largest_file,
                                 max_key_size = largest_file, max_string_size = largest_file;
    using Code = json::error_code;
    using Text = json::string_view;

    std::vector<std::set<std::string>> objects;
    std::string key;
    bool repeated = false;

    bool on_object_begin(Code&) { return objects.emplace_back(), true; }
    bool on_object_end(std::size_t, Code&) { return objects.pop_back(), true; }
    bool on_key_part(Text part, std::size_t, Code&) { return key += part, true; }
    bool on_key(Text part, std::size_t, Code& code) {
        repeated = !objects.back().insert(key += part).second;
        if (repeated) return code = json::error::syntax, false;
        return key.clear(), true;
    }
    static bool on_document_begin(Code&) { return true; }
    static bool on_document_end(Code&) { return true; }
    static bool on_array_begin(Code&) { return true; }
    static bool on_array_end(std::size_t, Code&) { return true; }
    static bool on_string_part(Text, std::size_t, Code&) { return true; }
    static bool on_string(Text, std::size_t, Code&) { return true; }
    static bool on_number_part(Text, Code&) { return true; }
    static bool on_int64(std::int64_t, Text, Code&) { return true; }
    static bool on_uint64(std::uint64_t, Text, Code&) { return true; }
    static bool on_double(double, Text, Code&) { return true; }
    static bool on_bool(bool, Code&) { return true; }
    static bool on_null(Code&) { return true; }
    static bool on_comment_part(Text, Code&) { return true; }
    static bool on_comment(Text, Code&) { return true; }
};

json::value parse_json(std::string_view text) {
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) throw Fault("the file is UTF-16, want UTF-8");
    if (text.find_first_not_of(" \t\r\n") == std::string_view::npos) throw Fault("the file is empty");
    json::basic_parser<RepeatFinder> finder(json::parse_options{});
    json::error_code code;
    const std::size_t used = finder.write_some(false, text.data(), text.size(), code);
    const auto line = 1 + std::ranges::count(text.substr(0, used), '\n');
    if (finder.handler().repeated)
        throw Fault(fmt::format("line {}: the member \"{}\" is given twice", line, finder.handler().key));
    if (!code && used < text.size()) code = json::error::extra_data;
    json::value value = code ? json::value() : json::parse(text, code);
    if (code) throw Fault(fmt::format("line {}: not valid JSON: {}", line, code.message()));
    return value;
}

// A JSON object with known members, which names itself in errors.
class Object {
public:
    Object(const json::value& value, std::string name, std::initializer_list<std::string_view> members)
        : object_(value.if_object()), name_(std::move(name)) {
        if (object_ == nullptr) fault("found {}, want an object", shown(value));
        for (const auto& member : *object_) {
            const std::string_view key = member.key();
            if (std::ranges::find(members, key) != members.end()) continue;
            fault(R"(unknown member "{}"; the nearest is "{}")", key.substr(0, 80), nearest(key, members));
        }
    }

    template <class... Args>
    [[noreturn]] void fault(fmt::format_string<Args...> text, Args&&... args) const {
        throw Fault((name_.empty() ? "" : name_ + ": ") + fmt::format(text, std::forward<Args>(args)...));
    }

    [[nodiscard]] bool has(std::string_view key) const { return object_->contains(key); }

    [[nodiscard]] const json::value& at(std::string_view key) const {
        if (!has(key)) fault("\"{}\" is missing", key);
        return object_->at(key);
    }

    [[nodiscard]] std::uint32_t number(const json::value& value, std::string_view key, std::int64_t least,
                                       std::int64_t most) const {
        if (!value.is_int64() || value.get_int64() < least || value.get_int64() > most) {
            fault("{} is {}, want a number from {} to {}", key, shown(value), least, most);
        }
        return static_cast<std::uint32_t>(value.get_int64());
    }
    [[nodiscard]] rtr::Asn asn(const json::value& value, std::string_view key) const {
        return number(value, key, 0, 0xffff'ffff);
    }
    [[nodiscard]] rtr::Asn asn(std::string_view key) const { return asn(at(key), key); }

    [[nodiscard]] std::string_view text(std::string_view key) const {
        if (!at(key).is_string()) fault("{} is {}, want a string", key, shown(at(key)));
        return at(key).get_string();
    }

    [[nodiscard]] const json::array& array(std::string_view key) const {
        if (!at(key).is_array()) fault("{} is {}, want an array", key, shown(at(key)));
        return at(key).get_array();
    }

    [[nodiscard]] rtr::Prefix prefix() const {
        const auto prefix = rtr::parse_prefix(text("prefix"));
        if (!prefix) fault("{}", prefix.error());
        if (!text("prefix").contains('/')) fault("prefix \"{}\" has no length", text("prefix"));
        return *prefix;
    }

    [[nodiscard]] Bytes base64(std::string_view key) const {
        auto bytes = from_base64(text(key));
        if (!bytes || bytes->empty()) fault("{} is {}, want base64", key, shown(at(key)));
        return std::move(*bytes);
    }

    [[nodiscard]] Bytes ski() const {
        // Forty hex digits are valid base64 too, of an SKI that could never match.
        if (text("SKI").size() == 40 && from_hex(text("SKI")))
            fault("SKI is in hex, want base64: \"{}\"", to_base64(*from_hex(text("SKI"))));
        return base64("SKI");
    }

    // Of a member that has two spellings in the wild.
    [[nodiscard]] std::string_view either(std::string_view usual, std::string_view other) const {
        if (has(usual) && has(other)) fault(R"(both "{}" and "{}" are given, want one)", usual, other);
        return has(other) ? other : usual;
    }

private:
    static std::string shown(const json::value& value) { return json::serialize(value).substr(0, 80); }

    const json::object* object_;
    std::string name_;
};

What prefix_filter(const Object& entry) {
    PrefixFilter filter;
    if (entry.has("prefix")) filter.prefix = entry.prefix();
    if (entry.has("asn")) filter.asn = entry.asn("asn");
    if (!filter.prefix && !filter.asn) entry.fault(R"(want "prefix", "asn" or both)");
    return filter;
}

What bgpsec_filter(const Object& entry) {
    BgpsecFilter filter;
    if (entry.has("asn")) filter.asn = entry.asn("asn");
    if (entry.has("SKI")) filter.ski = entry.ski();
    if (!filter.asn && !filter.ski) entry.fault(R"(want "asn", "SKI" or both)");
    return filter;
}

rtr::Asn customer_of(const Object& entry) { return entry.asn(entry.either("customerAsn", "customerAsid")); }

What aspa_filter(const Object& entry) { return AspaFilter{customer_of(entry)}; }

What prefix_assertion(const Object& entry) {
    const rtr::Prefix prefix = entry.prefix();
    constexpr std::string_view key = "maxPrefixLength";
    const unsigned max_length =
        entry.has(key) ? entry.number(entry.at(key), key, prefix.length, address_bits(prefix.family)) : prefix.length;
    return rtr::Vrp{prefix, static_cast<std::uint8_t>(max_length), entry.asn("asn")};
}

What bgpsec_assertion(const Object& entry) {
    rtr::RouterKey key{.spki = entry.base64("routerPublicKey"), .asn = entry.asn("asn")};
    const Bytes ski = entry.ski();
    if (ski.size() != key.ski.size()) entry.fault("SKI has {} bytes, want {}", ski.size(), key.ski.size());
    std::ranges::copy(ski, key.ski.begin());
    return key;
}

What aspa_assertion(const Object& entry) {
    rtr::Aspa aspa{.customer = customer_of(entry)};
    std::set<rtr::Asn> providers;
    for (const json::value& provider : entry.array("providerAsns")) providers.insert(entry.asn(provider, "a provider"));
    if (providers.empty()) entry.fault("providerAsns is empty, want at least one provider, or 0 for none");
    if (providers.contains(aspa.customer)) entry.fault("AS{} is among its own providers", aspa.customer);
    aspa.providers.assign(providers.begin(), providers.end());
    return aspa;
}

Rules read_rules(const json::value& document, const std::string& file) {
    const Object top(document, "", {"slurmVersion", "validationOutputFilters", "locallyAddedAssertions"});
    const std::uint32_t version = top.number(top.at("slurmVersion"), "slurmVersion", 1, 2);
    const Object filters(top.at("validationOutputFilters"), "validationOutputFilters",
                         {"prefixFilters", "bgpsecFilters", "aspaFilters"});
    const Object assertions(top.at("locallyAddedAssertions"), "locallyAddedAssertions",
                            {"prefixAssertions", "bgpsecAssertions", "aspaAssertions"});

    Rules rules;
    const auto read = [&](const Object& parent, std::string_view array, What (*read_entry)(const Object&),
                          std::initializer_list<std::string_view> members) {
        // Files in use say version 2 and have no ASPA arrays.
        if (array.starts_with("aspa") && !parent.has(array)) return;
        if (array.starts_with("aspa") && version < 2) parent.fault("{} needs slurmVersion 2", array);
        std::size_t index = 0;
        for (const json::value& value : parent.array(array)) {
            const std::string name = fmt::format("{}[{}]", array, index++);
            const Object entry(value, name, members);
            rules.push_back(
                {file, name, std::string(entry.has("comment") ? entry.text("comment") : ""), read_entry(entry)});
        }
    };
    read(filters, "prefixFilters", prefix_filter, {"prefix", "asn", "comment"});
    read(filters, "bgpsecFilters", bgpsec_filter, {"asn", "SKI", "comment"});
    read(filters, "aspaFilters", aspa_filter, {"customerAsn", "customerAsid", "comment"});
    read(assertions, "prefixAssertions", prefix_assertion, {"prefix", "asn", "maxPrefixLength", "comment"});
    read(assertions, "bgpsecAssertions", bgpsec_assertion, {"asn", "SKI", "routerPublicKey", "comment"});
    read(assertions, "aspaAssertions", aspa_assertion, {"customerAsn", "customerAsid", "providerAsns", "comment"});
    return rules;
}

struct Describer {
    static std::string of(std::optional<rtr::Asn> asn) { return asn ? fmt::format(" AS{}", *asn) : ""; }

    std::string operator()(const PrefixFilter& f) const {
        return "filter" + (f.prefix ? ' ' + to_string(*f.prefix) : "") + of(f.asn);
    }
    std::string operator()(const BgpsecFilter& f) const {
        return "filter router key" + (f.ski ? ' ' + to_hex(*f.ski) : "") + of(f.asn);
    }
    std::string operator()(const AspaFilter& f) const { return "filter ASPA" + of(f.customer); }
    std::string operator()(const rtr::Vrp& v) const {
        return fmt::format("assert {}-{} AS{}", to_string(v.prefix), v.max_length, v.asn);
    }
    std::string operator()(const rtr::RouterKey& k) const { return "assert router key " + to_hex(k.ski) + of(k.asn); }
    std::string operator()(const rtr::Aspa& a) const {
        return fmt::format("assert ASPA AS{} providers {}", a.customer, fmt::join(a.providers, ", "));
    }
};

// What each rule speaks of, for the overlap test.
struct Claims {
    std::multimap<rtr::Prefix, const Rule*> prefixes;
    std::multimap<std::pair<bool, rtr::Asn>, const Rule*> ases;  // true for an ASPA's customer
    const Rule* rule = nullptr;

    void operator()(const PrefixFilter& filter) {
        if (filter.prefix) prefixes.emplace(*filter.prefix, rule);
    }
    void operator()(const BgpsecFilter& filter) {
        if (filter.asn) ases.emplace(std::pair(false, *filter.asn), rule);
    }
    void operator()(const AspaFilter& filter) { ases.emplace(std::pair(true, filter.customer), rule); }
    void operator()(const rtr::Vrp& vrp) { prefixes.emplace(vrp.prefix, rule); }
    void operator()(const rtr::RouterKey& key) { ases.emplace(std::pair(false, key.asn), rule); }
    void operator()(const rtr::Aspa& aspa) { ases.emplace(std::pair(true, aspa.customer), rule); }
};

// In sorted claims, each run lies inside its first, so all of a run must come from that one's file.
template <class Sorted, class Covers>
Result<> check_runs(const Sorted& claims, Covers covers) {
    auto outer = claims.begin();
    for (auto claim = claims.begin(); claim != claims.end(); ++claim) {
        if (!covers(outer->first, claim->first)) outer = claim;
        const Rule& a = *outer->second;
        const Rule& b = *claim->second;
        if (a.file == b.file) continue;
        return fail("{}: {} ({}) overlaps {}: {} ({}); put both in one file", a.file, a.entry, describe(a), b.file,
                    b.entry, describe(b));
    }
    return {};
}

}  // namespace

std::string describe(const Rule& rule) { return std::visit(Describer(), rule.what); }

Result<Rules> parse(std::string_view text, const std::string& file) {
    try {
        return read_rules(parse_json(without_bom(text)), file);
    } catch (const Fault& fault) {
        return fail("{}: {}", file, fault.what());
    }
}

Result<> check_overlap(const Rules& rules) {
    Claims claims;
    for (const Rule& rule : rules) {
        claims.rule = &rule;
        std::visit(claims, rule.what);
    }
    if (auto apart = check_runs(claims.prefixes, std::mem_fn(&rtr::Prefix::covers)); !apart) return apart;
    return check_runs(claims.ases, std::equal_to());
}

Result<Rules> load(std::span<const std::string> files) {
    Rules all;
    for (const std::string& file : files) {
        const Result<Buffer> text = read_file(file, largest_file);
        if (!text) return fail("{}: {}", file, text.error());
        Result<Rules> rules = parse(as_text(*text), file);
        if (!rules) return rules;
        std::ranges::move(*rules, std::back_inserter(all));
    }
    if (const Result<> apart = check_overlap(all); !apart) return std::unexpected(apart.error());
    return all;
}

}  // namespace ccrtrd::slurm
