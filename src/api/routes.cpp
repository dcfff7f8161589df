#include "ccrtrd/api/routes.hpp"

namespace ccrtrd {

api::PathItems JsonForm<Path>::to(const Path& path) {
    api::PathItems items;
    for (const PathSegment& segment : path.view()) {
        if (segment.type == PathSegment::Type::set || segment.type == PathSegment::Type::confed_set) {
            items.emplace_back(std::vector(segment.asns.begin(), segment.asns.end()));
        } else {
            items.insert(items.end(), segment.asns.begin(), segment.asns.end());
        }
    }
    return items;
}

Result<Path> JsonForm<Path>::from(const api::PathItems& items) {
    Path path;
    for (const auto& item : items) {
        if (const auto* asn = std::get_if<rtr::Asn>(&item)) {
            path.add(PathSegment::Type::sequence, {asn, 1});
        } else {
            path.add(PathSegment::Type::set, std::get<1>(item));
        }
    }
    return path;
}

api::JudgedRoute JsonForm<verify::JudgedRoute>::to(const verify::JudgedRoute& judged) {
    const auto& [route, verdict] = judged;
    api::JudgedRoute form{.prefix = route.prefix,
                          .origin = route.origin,
                          .path = route.path,
                          .peer = route.peer ? address_text(route.peer->address) : "",
                          .validity = verdict.validity,
                          .aspa = verdict.aspa};
    const verify::FirstFault& fault = verdict.path_fault;
    if (fault.kind == verify::PathFault::hop) {
        form.aspa_fault = api::PathFault{fault.kind, fault.customer, fault.provider};
    } else if (fault.kind != verify::PathFault::none) {
        form.aspa_fault = api::PathFault{fault.kind};
    }
    return form;
}

Result<verify::JudgedRoute> JsonForm<verify::JudgedRoute>::from(api::JudgedRoute form) {
    verify::JudgedRoute judged{{form.prefix, form.origin, std::move(form.path)}, {form.validity, form.aspa}};
    if (const auto& fault = form.aspa_fault) {
        judged.verdict.path_fault = {fault->kind, fault->customer.value_or(0), fault->provider.value_or(0)};
    }
    if (form.peer.empty()) return judged;
    const Result<rtr::Prefix> peer = rtr::parse_prefix(form.peer);
    if (!peer) return std::unexpected(peer.error());
    judged.route.peer = BgpPeer{*peer};
    return judged;
}

api::Impact JsonForm<verify::Impact>::to(const verify::Impact& impact) {
    const verify::ImpactCounts& counts = impact.counts;
    return {impact.invalidated,
            impact.recovered,
            impact.cut_off,
            counts.uncovered ? std::optional(impact.uncovered) : std::nullopt,
            {counts.invalidated, counts.recovered, counts.cut_off, counts.prefixes, counts.uncovered}};
}

Result<verify::Impact> JsonForm<verify::Impact>::from(api::Impact form) {
    const api::ImpactCounts& counts = form.counts;
    return verify::Impact{std::move(form.invalidated),
                          std::move(form.recovered),
                          std::move(form.cut_off),
                          {counts.invalidated, counts.recovered, counts.cut_off, counts.prefixes, 0, counts.uncovered},
                          form.uncovered.value_or(std::vector<verify::JudgedRoute>())};
}

std::optional<verify::Impact> api::limited(std::optional<verify::Impact> impact, std::size_t limit) {
    if (!impact) return impact;
    const auto cut = [limit](auto& list) { list.resize(std::min(list.size(), limit)); };
    cut(impact->invalidated);
    cut(impact->recovered);
    cut(impact->cut_off);
    cut(impact->uncovered);
    return impact;
}

}  // namespace ccrtrd
