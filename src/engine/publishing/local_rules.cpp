#include "ccrtrd/engine/local_rules.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "rtr/delta.hpp"

namespace ccrtrd::engine {
namespace {

// Rules that say the same share one count, so that repeats cost no more than their number.
struct SameRules {
    std::vector<std::size_t> rules;
    std::size_t matched = 0;

    void report(Matches& matches) const {
        for (const std::size_t rule : rules) matches[rule] += matched;
    }
};

// The filters of one prefix.
struct FilterGroup {
    SameRules any_asn;
    std::map<rtr::Asn, SameRules> by_asn;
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
            SameRules& same = filter->asn ? group.by_asn[*filter->asn] : group.any_asn;
            same.rules.push_back(index);
        }
    }
    return groups;
}

// Answers "surely not" for most ASes with one bit, where the map would take a dozen steps.
class AsnBitmap {
public:
    explicit AsnBitmap(const FilterGroup& group) : bits_(std::bit_ceil(64 * group.by_asn.size() + 1)) {
        for (const auto& entry : group.by_asn) bits_[slot(entry.first)] = true;
    }
    [[nodiscard]] bool may_hold(rtr::Asn asn) const { return bits_[slot(asn)]; }

private:
    [[nodiscard]] std::size_t slot(rtr::Asn asn) const {
        return static_cast<std::uint32_t>(asn * 0x9e37'79b9'7f4a'7c15ULL >> 32U) & (bits_.size() - 1);
    }

    std::vector<bool> bits_;
};

// Visits only the VRPs whose address is inside `prefix`, so a VRP is seen once for each prefix around it.
template <class V>
void filter_vrps(const rtr::Bulk<V>& vrps, const rtr::Prefix& prefix, FilterGroup& group, std::vector<bool>& marked,
                 rtr::Bulk<V>& removed) {
    const auto first = std::ranges::lower_bound(vrps, V::of(prefix, 0, 0));
    const auto last = std::partition_point(
        first, vrps.end(), [&](const V& vrp) { return vrp.prefix().truncated(prefix.length) == prefix; });
    const AsnBitmap bitmap(group);
    const bool all = !group.any_asn.rules.empty();
    for (auto vrp = first; vrp != last; ++vrp) {
        if ((!all && !bitmap.may_hold(vrp->asn)) || vrp->length < prefix.length) continue;
        const auto of_asn = group.by_asn.find(vrp->asn);
        if (of_asn != group.by_asn.end()) {
            ++of_asn->second.matched;
        } else if (!all) {
            continue;
        }
        ++group.any_asn.matched;
        if (!marked[vrp - vrps.begin()]) removed.push_back(*vrp);
        marked[vrp - vrps.begin()] = true;
    }
}

void filter_prefixes(const rtr::Table& table, const slurm::Rules& rules, rtr::Table& removed, Matches& matches) {
    std::map<rtr::Prefix, FilterGroup> groups = group_filters(rules);
    if (groups.empty()) return;
    std::vector<bool> marked_ipv4(table.ipv4.size());
    std::vector<bool> marked_ipv6(table.ipv6.size());
    for (auto& [prefix, group] : groups) {
        if (prefix.family == rtr::Family::ipv4) {
            filter_vrps(table.ipv4, prefix, group, marked_ipv4, removed.ipv4);
        } else {
            filter_vrps(table.ipv6, prefix, group, marked_ipv6, removed.ipv6);
        }
        group.any_asn.report(matches);
        for (const auto& entry : group.by_asn) entry.second.report(matches);
    }
}

void filter_keys(const rtr::Table& table, const slurm::Rules& rules, rtr::Table& removed, Matches& matches) {
    using Selector = std::pair<std::optional<rtr::Asn>, std::optional<rtr::KeyId>>;
    std::map<Selector, SameRules> filters;
    for (std::size_t index = 0; index < rules.size(); ++index) {
        const auto* filter = std::get_if<slurm::BgpsecFilter>(&rules[index].what);
        if (filter == nullptr || (filter->ski && filter->ski->size() != sizeof(rtr::KeyId))) continue;
        Selector selector{filter->asn, std::nullopt};
        if (filter->ski) std::ranges::copy(*filter->ski, selector.second.emplace().begin());
        filters[selector].rules.push_back(index);
    }
    for (const rtr::RouterKey& key : table.keys) {
        bool filtered = false;
        for (const Selector& selector :
             {Selector(key.asn, key.ski), Selector(key.asn, std::nullopt), Selector(std::nullopt, key.ski)}) {
            const auto found = filters.find(selector);
            if (found == filters.end()) continue;
            ++found->second.matched;
            filtered = true;
        }
        if (filtered) removed.keys.push_back(key);
    }
    for (const auto& entry : filters) entry.second.report(matches);
}

void filter_aspas(const rtr::Table& table, const slurm::Rules& rules, rtr::Table& removed, Matches& matches) {
    std::set<const rtr::Aspa*> filtered;
    for (std::size_t index = 0; index < rules.size(); ++index) {
        const auto* filter = std::get_if<slurm::AspaFilter>(&rules[index].what);
        const rtr::Aspa* aspa = filter != nullptr ? table.find_aspa(filter->customer) : nullptr;
        if (aspa == nullptr) continue;
        matches[index] = 1;
        if (filtered.insert(aspa).second) removed.aspas.push_back(*aspa);
    }
}

rtr::Table filtered_out(const rtr::Table& table, const slurm::Rules& rules, Matches& matches) {
    rtr::Table removed;
    filter_prefixes(table, rules, removed, matches);
    filter_keys(table, rules, removed, matches);
    filter_aspas(table, rules, removed, matches);
    normalize(removed);
    return removed;
}

rtr::Table asserted(const rtr::Table& table, const slurm::Rules& rules, Matches& matches) {
    rtr::Table added;
    for (std::size_t index = 0; index < rules.size(); ++index) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rules[index].what)) {
            added.add(*vrp);
            matches[index] = table.has(*vrp) ? 1 : 0;
        } else if (const auto* key = std::get_if<rtr::RouterKey>(&rules[index].what)) {
            added.keys.push_back(*key);
            matches[index] = std::ranges::binary_search(table.keys, *key) ? 1 : 0;
        } else if (const auto* aspa = std::get_if<rtr::Aspa>(&rules[index].what)) {
            added.aspas.push_back(*aspa);
            const rtr::Aspa* had = table.find_aspa(aspa->customer);
            const auto was_provider = [had](rtr::Asn asn) { return std::ranges::binary_search(had->providers, asn); };
            matches[index] = had != nullptr && std::ranges::all_of(aspa->providers, was_provider) ? 1 : 0;
        }
    }
    normalize(added);
    return added;
}

}  // namespace

Overridden apply_rules(rtr::SharedTable table, const slurm::Rules& rules, const slurm::Rules& exceptions) {
    Matches matches(rules.size());
    rtr::Table removed = filtered_out(*table, rules, matches);
    rtr::Table added = asserted(*table, rules, matches);
    Matches of_exceptions(exceptions.size());
    if (!exceptions.empty()) removed = unite(removed, filtered_out(*table, exceptions, of_exceptions));
    rtr::Table allowed = asserted(*table, exceptions, of_exceptions);

    // An assertion is no filter: its providers join those of an ASPA that is left.
    rtr::Table joined;
    for (const rtr::Aspa& aspa : added.aspas) {
        const rtr::Aspa* had = table->find_aspa(aspa.customer);
        if (had != nullptr && removed.find_aspa(aspa.customer) == nullptr) joined.aspas.push_back(*had);
    }
    added = unite(added, joined);
    removed = unite(removed, joined);

    // What is both filtered and asserted stays.
    const rtr::Delta change = allowed.empty() ? diff(removed, added) : diff(removed, unite(added, allowed));
    if (!change.empty()) table = std::make_shared<const rtr::Table>(patch(*table, change));
    return {std::move(table), std::move(matches), std::move(added), std::move(allowed), std::move(of_exceptions)};
}

}  // namespace ccrtrd::engine
