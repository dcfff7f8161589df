#include "ccrtrd/verify/json.hpp"

namespace ccrtrd::verify {

Json json_of(PathView path) {
    Array array;
    for (const PathSegment& segment : path) {
        if (segment.type == PathSegment::Type::set || segment.type == PathSegment::Type::confed_set) {
            array.add(array_of(segment.asns));
        } else {
            for (const rtr::Asn asn : segment.asns) array.add(asn);
        }
    }
    return array;
}

Json json_of(const RouteView& route, const Verdict& verdict) {
    Object object = Object()
                        .with("prefix", route.prefix)
                        .with("origin", route.origin)
                        .with("path", route.path ? json_of(*route.path) : Json())
                        .with("peer", route.peer ? Json(address_text(route.peer->address)) : Json())
                        .with("validity", name_of(verdict.validity))
                        .with("aspa", verdict.aspa ? Json(name_of(*verdict.aspa)) : Json());
    if (const FirstFault& fault = verdict.path_fault; fault.kind != PathFault::none) {
        Object why = Object().with("kind", path_fault_names.at(static_cast<std::size_t>(fault.kind)));
        if (fault.kind == PathFault::hops) {
            why.add("customer", fault.customer);
            why.add("provider", fault.provider);
        }
        object.add("aspa_fault", std::move(why));
    }
    return object;
}

Json json_of(const RouteCounts& counts) {
    return Object()
        .with("routes", counts.routes)
        .with("valid", counts.valid)
        .with("invalid", counts.invalid)
        .with("not_found", counts.not_found)
        .with("aspa_invalid", counts.aspa_invalid);
}

Json json_of(std::span<const Hop> hops) {
    return array_of(hops, [](const Hop& hop) {
        return Object().with("customer", hop.customer).with("provider", hop.provider).with("providers", hop.providers);
    });
}

Json json_of(const Impact& impact, std::size_t limit) {
    const auto write_route = [](const JudgedRoute& judged) { return json_of(judged.route.view(), judged.verdict); };
    Object lists = Object()
                       .with("invalidated", array_of(first_of(impact.invalidated, limit), write_route))
                       .with("recovered", array_of(first_of(impact.recovered, limit), write_route))
                       .with("cut_off", array_of(first_of(impact.cut_off, limit)));
    Object counts = Object()
                        .with("invalidated", impact.counts.invalidated)
                        .with("recovered", impact.counts.recovered)
                        .with("cut_off", impact.counts.cut_off)
                        .with("prefixes", impact.counts.prefixes);
    if (impact.counts.uncovered) {
        lists.add("uncovered", array_of(first_of(impact.uncovered, limit), write_route));
        counts.add("uncovered", impact.counts.uncovered);
    }
    return std::move(lists).with("counts", std::move(counts));
}

}  // namespace ccrtrd::verify
