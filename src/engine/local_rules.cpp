#include "ccrtrd/engine/local_rules.hpp"

#include <algorithm>
#include <map>

#include "rtr/delta.hpp"

namespace ccrtrd::engine {
namespace {

using Matches = std::vector<std::size_t>;

// The filters of one prefix, by the index of their rule.
struct FilterGroup {
    std::vector<std::size_t> any_asn;
    std::multimap<rtr::Asn, std::size_t> by_asn;
};

// A filter with no prefix stands under /0 of both families.
std::map<rtr::Prefix, FilterGroup> group_filters(const slurm::Rules& rules) {
    std::map<rtr::Prefix, FilterGroup> groups;
    for (std::size_t index = 0; index < rules.size(); ++index) {
        const auto* filter = std::get_if<slurm::PrefixFilter>(&rules[index].what);
        if (filter == nullptr) continue;
        for (const rtr::Family family : {rtr::Family::ipv4, rtr::Family::ipv6}) {
            if (filter->prefix && filter->prefix->family != family) continue;
            FilterGroup& group = groups[filter->prefix.value_or(rtr::Prefix{family})];
            if (filter->asn) {
                group.by_asn.emplace(*filter->asn, index);
            } else {
                group.any_asn.push_back(index);
            }
        }
    }
    return groups;
}

// Answers "surely not" for most ASes with one bit, where the map would take a dozen steps.
class AsnSieve {
public:
    explicit AsnSieve(const FilterGroup& group) : bits_(std::bit_ceil(64 * group.by_asn.size() + 1)) {
        for (const auto& entry : group.by_asn) bits_[slot(entry.first)] = true;
    }
    [[nodiscard]] bool may_hold(rtr::Asn asn) const { return bits_[slot(asn)]; }

private:
    [[nodiscard]] std::size_t slot(rtr::Asn asn) const {
        return (asn * 0x9e37'79b9'7f4a'7c15ULL >> 32U) & (bits_.size() - 1);
    }

    std::vector<bool> bits_;
};

// Visits only the VRPs whose address is inside `prefix`, so a VRP is seen once for each prefix around it.
template <class V>
void filter_vrps(const rtr::Bulk<V>& vrps, const rtr::Prefix& prefix, const FilterGroup& group, rtr::Bulk<V>& removed,
                 Matches& matches) {
    const auto first = std::ranges::lower_bound(vrps, V::of(prefix, 0, 0));
    const auto last = std::partition_point(
        first, vrps.end(), [&](const V& vrp) { return vrp.prefix().truncated(prefix.length) == prefix; });
    const AsnSieve sieve(group);
    const bool all = !group.any_asn.empty();
    const std::size_t before = removed.size();
    for (const V& vrp : std::span(first, last)) {
        if ((!all && !sieve.may_hold(vrp.asn)) || vrp.length < prefix.length) continue;
        const auto [begin, end] = group.by_asn.equal_range(vrp.asn);
        for (auto rule = begin; rule != end; ++rule) ++matches[rule->second];
        if (all || begin != end) removed.push_back(vrp);
    }
    for (const std::size_t rule : group.any_asn) matches[rule] += removed.size() - before;
}

rtr::Table filtered_out(const rtr::Table& table, const slurm::Rules& rules, Matches& matches) {
    rtr::Table removed;
    for (const auto& [prefix, group] : group_filters(rules)) {
        if (prefix.family == rtr::Family::ipv4) {
            filter_vrps(table.ipv4, prefix, group, removed.ipv4, matches);
        } else {
            filter_vrps(table.ipv6, prefix, group, removed.ipv6, matches);
        }
    }
    for (std::size_t index = 0; index < rules.size(); ++index) {
        if (const auto* of_keys = std::get_if<slurm::BgpsecFilter>(&rules[index].what)) {
            for (const rtr::RouterKey& key : table.keys) {
                if (of_keys->asn && *of_keys->asn != key.asn) continue;
                if (of_keys->ski && !std::ranges::equal(*of_keys->ski, key.ski)) continue;
                removed.keys.push_back(key);
                ++matches[index];
            }
        } else if (const auto* of_aspas = std::get_if<slurm::AspaFilter>(&rules[index].what)) {
            if (const rtr::Aspa* aspa = table.find_aspa(of_aspas->customer)) {
                removed.aspas.push_back(*aspa);
                ++matches[index];
            }
        }
    }
    normalize(removed);
    return removed;
}

bool holds(const rtr::Table& table, const rtr::Vrp& vrp) {
    return vrp.prefix.family == rtr::Family::ipv4
               ? std::ranges::binary_search(table.ipv4, rtr::Vrp4::of(vrp.prefix, vrp.max_length, vrp.asn))
               : std::ranges::binary_search(table.ipv6, rtr::Vrp6::of(vrp.prefix, vrp.max_length, vrp.asn));
}

rtr::Table asserted(const rtr::Table& table, const slurm::Rules& rules, Matches& matches) {
    rtr::Table added;
    for (std::size_t index = 0; index < rules.size(); ++index) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rules[index].what)) {
            added.add(*vrp);
            matches[index] = holds(table, *vrp) ? 1 : 0;
        } else if (const auto* key = std::get_if<rtr::RouterKey>(&rules[index].what)) {
            added.keys.push_back(*key);
            matches[index] = std::ranges::binary_search(table.keys, *key) ? 1 : 0;
        } else if (const auto* aspa = std::get_if<rtr::Aspa>(&rules[index].what)) {
            added.aspas.push_back(*aspa);
            const rtr::Aspa* had = table.find_aspa(aspa->customer);
            matches[index] = had != nullptr && std::ranges::includes(had->providers, aspa->providers) ? 1 : 0;
        }
    }
    normalize(added);
    return added;
}

}  // namespace

Overridden apply_rules(rtr::SharedTable table, const slurm::Rules& rules) {
    Matches matches(rules.size());
    rtr::Table removed = filtered_out(*table, rules, matches);
    rtr::Table added = asserted(*table, rules, matches);

    // An assertion is no filter: its providers join those of an ASPA that is left.
    rtr::Table joined;
    for (const rtr::Aspa& aspa : added.aspas) {
        const rtr::Aspa* had = table->find_aspa(aspa.customer);
        if (had != nullptr && removed.find_aspa(aspa.customer) == nullptr) joined.aspas.push_back(*had);
    }
    added = unite(added, joined);
    removed = unite(removed, joined);

    // What is both filtered and asserted stays.
    const rtr::Delta change = diff(removed, added);
    if (!change.empty()) table = std::make_shared<const rtr::Table>(patch(*table, change));
    return {std::move(table), std::move(matches)};
}

}  // namespace ccrtrd::engine
