#include "handlers/selected_impact.hpp"

#include "handlers/context.hpp"

namespace ccrtrd::admin {
namespace {

bool overlaps(const verify::Selector& selector, const rtr::Prefix& prefix) {
    return !selector.prefix || selector.prefix->covers(prefix) || prefix.covers(*selector.prefix);
}

// Those whose ASPAs can have changed the route's verdict. They cannot where its origin is what makes it invalid.
std::set<rtr::Asn> ases_that_matter(const verify::JudgedRoute& judged) {
    if (judged.verdict.cause && judged.verdict.cause != verify::Cause::aspa) return {};
    return ases_in_path(judged.route);
}

// `outermost` ascends, and none of them lies inside another.
bool is_covered_by(const std::vector<rtr::Prefix>& outermost, const rtr::Prefix& prefix) {
    const auto after = std::ranges::upper_bound(outermost, prefix);
    return after != outermost.begin() && std::prev(after)->covers(prefix);
}

// A list ascends by prefix, so even one that is cut short is whole for a prefix that it has passed.
bool may_lack_some(const std::vector<verify::JudgedRoute>& listed, std::size_t count,
                   const verify::Selector& selector) {
    if (listed.size() >= count) return false;
    if (!selector.prefix || listed.empty()) return true;
    const rtr::Prefix& last = listed.back().route.prefix;
    return last < *selector.prefix || selector.prefix->covers(last);
}

}  // namespace

SelectedImpact select_impact(const verify::Impact& whole, const verify::Selector& selector, const rtr::Delta& delta) {
    const rtr::Delta records{selector.select(delta.announced), selector.select(delta.withdrawn)};
    const std::vector<rtr::Prefix> reach = verify::reach_of(records);
    const std::vector<rtr::Asn> customers = verify::customers_of(records);
    const auto is_selected = [&](const verify::JudgedRoute& judged) {
        const auto has_changed = [&](rtr::Asn asn) { return std::ranges::binary_search(customers, asn); };
        return overlaps(selector, judged.route.prefix) && (is_covered_by(reach, judged.route.prefix) ||
                                                           std::ranges::any_of(ases_that_matter(judged), has_changed));
    };

    verify::Impact part;
    std::ranges::copy_if(whole.invalidated, std::back_inserter(part.invalidated), is_selected);
    std::ranges::copy_if(whole.recovered, std::back_inserter(part.recovered), is_selected);
    std::set<rtr::Prefix> prefixes;
    for (const verify::JudgedRoute& judged : part.invalidated) prefixes.insert(judged.route.prefix);
    std::vector<rtr::Prefix> lost(prefixes.begin(), prefixes.end());
    verify::keep_outermost(lost);
    std::ranges::copy_if(whole.cut_off, std::back_inserter(part.cut_off), [&](const rtr::Prefix& prefix) {
        return overlaps(selector, prefix) && is_covered_by(lost, prefix);
    });
    part.counts = {.invalidated = part.invalidated.size(),
                   .recovered = part.recovered.size(),
                   .cut_off = part.cut_off.size(),
                   .prefixes = prefixes.size(),
                   .known_routes = whole.counts.known_routes};
    return {std::move(part), may_lack_some(whole.invalidated, whole.counts.invalidated, selector) ||
                                 may_lack_some(whole.recovered, whole.counts.recovered, selector)};
}

rtr::Delta records_behind(const verify::Impact& impact, const rtr::Delta& delta) {
    std::set<rtr::Prefix> prefixes;
    std::set<rtr::Asn> ases;
    for (const auto* list : {&impact.invalidated, &impact.recovered}) {
        for (const verify::JudgedRoute& judged : *list) {
            prefixes.insert(judged.route.prefix);
            ases.merge(ases_that_matter(judged));
        }
    }
    const auto select = [&](const rtr::Table& half) {
        rtr::Table found;
        for (const rtr::Prefix& prefix : prefixes) {
            found.add(verify::Selector{.prefix = prefix, .only_covering = true}.select(half));
        }
        for (const rtr::Asn asn : ases) {
            if (const rtr::Aspa* aspa = half.find_aspa(asn)) found.aspas.push_back(*aspa);
        }
        normalize(found);
        return found;
    };
    return {select(delta.announced), select(delta.withdrawn)};
}

}  // namespace ccrtrd::admin
