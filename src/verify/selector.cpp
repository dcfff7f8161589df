#include "ccrtrd/verify/selector.hpp"

#include <algorithm>

#include "ccrtrd/verify/origin.hpp"

namespace ccrtrd::verify {
namespace {

template <class V>
void select_inside(const rtr::Bulk<V>& vrps, const Selector& selector, rtr::Table& found) {
    const rtr::Prefix& outer = *selector.prefix;
    for (auto vrp = std::ranges::lower_bound(vrps, V::of(outer, 0, 0)); vrp != vrps.end(); ++vrp) {
        if (vrp->prefix().truncated(outer.length) != outer) break;
        const rtr::Vrp whole{vrp->prefix(), vrp->max_length, vrp->asn};
        if (selector.selects(whole)) found.add(whole);
    }
}

}  // namespace

bool Selector::selects(const rtr::Vrp& vrp) const {
    if (asn && vrp.asn != *asn) return false;
    return !prefix || vrp.prefix.covers(*prefix) || (!only_covering && prefix->covers(vrp.prefix));
}

bool Selector::selects(const rtr::Aspa& aspa) const {
    return !prefix && (!asn || aspa.customer == *asn || std::ranges::binary_search(aspa.providers, *asn));
}

bool Selector::selects(const rtr::RouterKey& key) const { return !prefix && (!asn || key.asn == *asn); }

rtr::Table Selector::select(const rtr::Table& table) const {
    rtr::Table found;
    const auto take = [&](const rtr::Vrp& vrp) {
        if (selects(vrp)) found.add(vrp);
    };
    if (!prefix) {
        for_each_vrp(table, take);
        const auto is_selected = [this](const auto& record) { return selects(record); };
        std::ranges::copy_if(table.keys, std::back_inserter(found.keys), is_selected);
        std::ranges::copy_if(table.aspas, std::back_inserter(found.aspas), is_selected);
        return found;
    }
    Covering covering(table, *prefix);
    while (const std::optional<rtr::Vrp> vrp = covering.next()) take(*vrp);
    if (!only_covering && prefix->family == rtr::Family::ipv4) select_inside(table.ipv4, *this, found);
    if (!only_covering && prefix->family == rtr::Family::ipv6) select_inside(table.ipv6, *this, found);
    normalize(found);
    return found;
}

}  // namespace ccrtrd::verify
