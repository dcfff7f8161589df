#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/formats/slurm.hpp"
#include "input/json_events.hpp"
#include "slurm/slurm_entry.hpp"

namespace ccrtrd::slurm {
namespace {

using Names = std::span<const std::string_view>;
using What = decltype(Rule::what);

// Far more than an ASPA PDU can carry.
constexpr std::size_t most_providers = 100'000;

What prefix_filter(const Entry& entry) {
    PrefixFilter filter;
    if (entry.has("prefix")) filter.prefix = entry.prefix();
    if (entry.has("asn")) filter.asn = entry.asn("asn");
    if (!filter.prefix && !filter.asn) throw Refusal(R"(want "prefix", "asn" or both)");
    return filter;
}

What bgpsec_filter(const Entry& entry) {
    BgpsecFilter filter;
    if (entry.has("asn")) filter.asn = entry.asn("asn");
    if (entry.has("SKI")) filter.ski = entry.ski();
    if (!filter.asn && !filter.ski) throw Refusal(R"(want "asn", "SKI" or both)");
    return filter;
}

What aspa_filter(const Entry& entry) { return AspaFilter{entry.customer()}; }

What prefix_assertion(const Entry& entry) {
    const rtr::Prefix prefix = entry.prefix();
    constexpr std::string_view key = "maxPrefixLength";
    const unsigned max_length =
        entry.has(key) ? number_in(key, entry.at(key), prefix.length, address_bits(prefix.family)) : prefix.length;
    return rtr::Vrp{prefix, static_cast<std::uint8_t>(max_length), entry.asn("asn")};
}

What bgpsec_assertion(const Entry& entry) {
    const rtr::Asn asn = entry.asn("asn");
    rtr::RouterKey key{.public_key = entry.base64("routerPublicKey"), .asn = asn};
    const Bytes ski = entry.ski();
    if (ski.size() != key.ski.size()) throw Refusal("SKI has {} bytes, want {}", ski.size(), key.ski.size());
    std::ranges::copy(ski, key.ski.begin());
    return key;
}

What aspa_assertion(const Entry& entry) {
    rtr::Aspa aspa{entry.customer(), entry.providers};
    std::vector<rtr::Asn>& providers = aspa.providers;
    if (const Value list = entry.at("providerAsns"); list.kind != Value::Kind::array)
        fields::refuse("providerAsns", list, "an array");
    if (providers.empty()) throw Refusal("providerAsns is empty, want at least one provider, or 0 for none");
    std::ranges::sort(providers);
    providers.erase(std::unique(providers.begin(), providers.end()), providers.end());
    if (std::ranges::binary_search(providers, aspa.customer))
        throw Refusal("AS{} is among its own providers", aspa.customer);
    return aspa;
}

template <class... Text>
constexpr std::array<std::string_view, sizeof...(Text)> names(Text... text) {
    return {text...};
}

constexpr auto top_names = names("slurmVersion", "validationOutputFilters", "locallyAddedAssertions");
constexpr auto filter_arrays = names("prefixFilters", "bgpsecFilters", "aspaFilters");
constexpr auto assertion_arrays = names("prefixAssertions", "bgpsecAssertions", "aspaAssertions");
constexpr auto prefix_filter_names = names("prefix", "asn", "comment");
constexpr auto bgpsec_filter_names = names("asn", "SKI", "comment");
constexpr auto aspa_filter_names = names("customerAsn", "customerAsid", "comment");
constexpr auto prefix_assertion_names = names("prefix", "asn", "maxPrefixLength", "comment");
constexpr auto bgpsec_assertion_names = names("asn", "SKI", "routerPublicKey", "comment");
constexpr auto aspa_assertion_names = names("customerAsn", "customerAsid", "providerAsns", "comment");

struct RuleArray {
    std::string_view name;
    Names members;  // of its entries
    What (*read)(const Entry&);
};

constexpr auto rule_arrays = std::to_array<RuleArray>({{filter_arrays[0], prefix_filter_names, prefix_filter},
                                                       {filter_arrays[1], bgpsec_filter_names, bgpsec_filter},
                                                       {filter_arrays[2], aspa_filter_names, aspa_filter},
                                                       {assertion_arrays[0], prefix_assertion_names, prefix_assertion},
                                                       {assertion_arrays[1], bgpsec_assertion_names, bgpsec_assertion},
                                                       {assertion_arrays[2], aspa_assertion_names, aspa_assertion}});

std::string hint_for_member(std::string_view unknown, Names members) {
    if (near_miss(unknown, names("expires", "expiry", "expiration", "until", "notAfter", "validUntil"))) {
        return "a SLURM rule cannot end by itself, but one made with `ccrtrctl exception` does";
    }
    // The validators' JSON has the shorter name.
    if (const auto meant = near_miss(unknown == "maxLength" ? "maxPrefixLength" : unknown, members)) {
        return fmt::format("the nearest is \"{}\"", *meant);
    }
    return fmt::format("want one of {}", fmt::join(members, ", "));
}

// Holds one entry at a time, so a file costs no more memory than its rules.
class RuleBuilder {
public:
    RuleBuilder(const std::string& file, std::size_t expected) : file_(file) { rules_.reserve(expected); }

    void key(std::string_view text) {
        Level& level = open_.back();
        if (level.place == Place::skipped) return;
        const auto known = std::ranges::find(level.members, text);
        if (known == level.members.end()) {
            throw Refusal(R"(unknown member "{}"; {})", printable(text.substr(0, 80)),
                          hint_for_member(text, level.members));
        }
        key_ = *known;
        // To keep one of the two would drop rules in silence.
        const unsigned bit = 1U << static_cast<unsigned>(known - level.members.begin());
        if ((level.seen & bit) != 0) throw Refusal("the member \"{}\" is given twice", key_);
        level.seen |= bit;
    }

    void value(const Value& value) {
        switch (open_.back().place) {
            case Place::outside:
                if (value.kind != Value::Kind::object) return skip(value);
                is_object_ = true;
                return open_.push_back({Place::top, top_names});
            case Place::top:
                return take_top_member(value);
            case Place::group:
                return begin_array(value);
            case Place::array:
                return begin_entry(value);
            case Place::entry:
                entry_.add(key_, value);
                if (key_ != "providerAsns" || value.kind != Value::Kind::array) return skip(value);
                return open_.push_back({Place::providers});
            case Place::providers:
                if (entry_.providers.size() == most_providers)
                    throw Refusal("it has more than {} providers", most_providers);
                return entry_.providers.push_back(number_in("a provider", value, 0, UINT32_MAX));
            case Place::skipped:
                return skip(value);
        }
    }

    void close() {
        if (open_.back().place == Place::entry) add_rule();
        if (open_.back().place == Place::array) index_ = 0;
        open_.pop_back();
    }

    [[nodiscard]] bool in_entry() const { return index_ > 0; }
    [[nodiscard]] std::string where() const { return in_entry() ? entry_name() + ": " : ""; }

    Result<Rules> finish() {
        if (!is_object_) return fail("the JSON is not an object");
        if (version_ == 0) return fail("\"slurmVersion\" is missing");
        if (version_ < 2 && !aspa_array_.empty()) return fail("{} needs slurmVersion 2", aspa_array_);
        // The order of an object's members means nothing, so it must not change the order of the rules.
        const auto kind = [](const Rule& rule) { return rule.what.index(); };
        if (!std::ranges::is_sorted(rules_, {}, kind)) std::ranges::stable_sort(rules_, {}, kind);
        return std::move(rules_);
    }

private:
    enum class Place { outside, top, group, array, entry, providers, skipped };

    struct Level {
        Place place;
        Names members;
        unsigned seen = 0;  // a bit for each member
    };

    void skip(const Value& value) {
        if (value.opens()) open_.push_back({Place::skipped});
    }

    void take_top_member(const Value& value) {
        if (key_ == "slurmVersion") {
            version_ = number_in(key_, value, 1, 2);
            return;
        }
        if (value.kind != Value::Kind::object) fields::refuse(key_, value, "an object");
        open_.push_back({Place::group, key_ == "validationOutputFilters" ? filter_arrays : assertion_arrays});
    }

    void begin_array(const Value& value) {
        if (value.kind == Value::Kind::null) return;  // as Go writes an empty list
        if (value.kind != Value::Kind::array) fields::refuse(key_, value, "an array");
        array_ = &*std::ranges::find(rule_arrays, key_, &RuleArray::name);
        if (key_.starts_with("aspa") && aspa_array_.empty()) aspa_array_ = key_;
        open_.push_back({Place::array});
    }

    void begin_entry(const Value& value) {
        ++index_;
        if (value.kind != Value::Kind::object) throw Refusal("found {}, want an object", fields::shown(value));
        if (rules_.size() == most_rules) throw Refusal("the file has more than the limit of {} rules", most_rules);
        entry_.clear();
        open_.push_back({Place::entry, array_->members});
    }

    void add_rule() {
        const std::string_view comment = entry_.has("comment") ? entry_.text("comment") : "";
        What what = array_->read(entry_);
        rules_.push_back({file_, entry_name(), std::string(comment), std::move(what)});
    }

    [[nodiscard]] std::string entry_name() const { return fmt::format("{}[{}]", array_->name, index_ - 1); }

    const std::string& file_;
    std::vector<Level> open_{{Place::outside}};
    std::string_view key_;  // points into the tables above
    const RuleArray* array_ = nullptr;
    std::size_t index_ = 0;  // counts the entries of the open array
    Entry entry_;

    bool is_object_ = false;
    std::uint32_t version_ = 0;
    std::string_view aspa_array_;
    Rules rules_;
};

Result<Rules> read_rules(std::string_view text, const std::string& file) {
    if (text.size() > largest_file) return fail("it is larger than the limit of {}", format_size(largest_file));
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff")) return fail("the file is UTF-16, want UTF-8");
    if (text.find_first_not_of(" \t\r\n") == std::string_view::npos) return fail("the file is empty");
    // Each rule is an object. A vector that grew instead would need its memory twice.
    RuleBuilder builder(file, std::min<std::size_t>(std::ranges::count(text, '{'), most_rules));
    const auto fault = json_events::walk(text, json_events::Encoding::utf8, builder);
    if (!fault) return builder.finish();
    if (fault->kind == json_events::Fault::Kind::malformed)
        return fail("line {}: not valid JSON in column {}: {}", fault->line, fault->column, fault->text);
    if (fault->kind == json_events::Fault::Kind::cut_short)
        return fail("line {}: not valid JSON: {}", fault->line, fault->text);
    if (builder.in_entry()) return fail("{} (line {})", fault->text, fault->line);
    return fail("line {}: {}", fault->line, fault->text);
}

}  // namespace

Result<Rules> parse(std::string_view text, const std::string& file) {
    Result<Rules> rules = read_rules(without_bom(text), file);
    if (!rules) return fail("{}: {}", file, rules.error());
    return rules;
}

}  // namespace ccrtrd::slurm
