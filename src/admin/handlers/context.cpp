#include "handlers/context.hpp"

namespace ccrtrd::admin {

View Context::view() const {
    // In this order, no router is seen on a serial that the cache has yet to reach.
    net::NetworkStatus network = backend.network();
    return {backend.cache(), std::move(network), backend.feeds(), Now::read().wall, started_at};
}

verify::Policy Context::policy(const Query& query) const {
    verify::Policy found = backend.known_routes()->policy;
    if (query.from) found.from = query.from;
    return found;
}

engine::SharedStatus Context::serving() const {
    engine::SharedStatus status = backend.cache();
    if (!status->serving || !status->snapshot) {
        throw Refused(503, "no table is being served: " + why_unhealthy(*status));
    }
    return status;
}

journal::Journal& Context::journal() const {
    if (!backend.journal) throw Refused(503, "there is no journal");
    return *backend.journal;
}

api::Kept Context::kept() const { return journal().is_on_disk() ? api::Kept::journal : api::Kept::memory; }

Query query_of(const Request& request, std::initializer_list<std::string_view> known) {
    if (!request.parameters) throw Refused(400, request.parameters.error());
    Result<Query> query = api::parse_query(*request.parameters, known);
    if (!query) throw Refused(400, query.error());
    return std::move(*query);
}

Route route_asked(const Query& query) {
    if (!query.prefix || (!query.asn && !query.path)) {
        throw Refused(400, "want both prefix and asn, as in ?prefix=192.0.2.0/24&asn=64496");
    }
    if (query.path) {
        if (query.path->view().is_local()) throw Refused(400, "path: it must end in the origin AS, or in an AS_SET");
        const std::optional<rtr::Asn> origin = query.path->view().origin();
        if (query.asn && query.asn != origin) throw Refused(400, "asn: it is not the last AS of the path");
        return {*query.prefix, origin, query.path};
    }
    // A role is that of the path's first AS.
    if (query.from) return {*query.prefix, query.asn, Path::of(std::array{*query.asn})};
    return {*query.prefix, query.asn};
}

bool is_ordered(const Query& query, std::string_view other, std::string_view usual) {
    if (query.order && query.order != usual && query.order != other) {
        throw Refused(400, fmt::format("order: \"{}\" is not one of {}, {}", *query.order, usual, other));
    }
    return query.order == other;
}

Refused refusal_of(const journal::Fault& fault) {
    constexpr std::array statuses{404, 400, 400, 410, 503};
    return {statuses.at(static_cast<std::size_t>(fault.kind)), fault.text};
}

std::string why_unhealthy(const engine::Status& status) {
    return status.problems.empty() ? "there is no data" : status.problems.front().text;
}

std::optional<api::HoldSummary> hold_summary_of(const engine::Status& status) {
    if (status.holds.empty()) return std::nullopt;
    const engine::HoldStatus& oldest = status.holds.front();
    return api::HoldSummary{oldest.reason, oldest.since, status.held_until(), status.withheld(), status.holds.size()};
}

std::set<rtr::Asn> ases_in_path(const Route& route) {
    std::set<rtr::Asn> ases;
    for (const PathSegment& segment : route.view().path.value_or(PathView())) {
        ases.insert(segment.asns.begin(), segment.asns.end());
    }
    return ases;
}

std::optional<verify::Impact> impact_of(const routes::Routes& routes, const engine::Effect& effect) {
    if (routes.size() == 0) return std::nullopt;
    return routes::impact_of(routes, *effect.before, patch(*effect.before, *effect.delta), *effect.delta);
}

}  // namespace ccrtrd::admin
