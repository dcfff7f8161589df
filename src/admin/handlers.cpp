#include "handlers.hpp"

namespace ccrtrd::admin {

Query query_of(const Request& request, std::initializer_list<std::string_view> known, HostBits host_bits) {
    Result<Query> query = parse_query(request.query, known, host_bits);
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

std::string why_unhealthy(const engine::Status& status) {
    return status.problems.empty() ? "there is no data" : status.problems.front().text;
}

engine::SharedStatus serving(Context& context) {
    engine::SharedStatus status = context.backend.cache();
    if (!status->serving || !status->snapshot) {
        throw Refused(503, "no table is being served: " + why_unhealthy(*status));
    }
    return status;
}

journal::Journal& journal_of(Context& context) {
    if (!context.backend.journal) throw Refused(503, "there is no journal");
    return *context.backend.journal;
}

Refused refusal_of(const journal::Fault& fault) {
    constexpr std::array statuses{404, 400, 400, 410, 503};
    return {statuses.at(static_cast<std::size_t>(fault.kind)), fault.text};
}

const char* kept_in(const journal::Journal& journal) { return journal.is_on_disk() ? "journal" : "memory"; }

View view_of(Context& context) {
    // In this order, no router is seen on a serial that the cache has yet to reach.
    net::Status network = context.backend.network();
    return {context.backend.cache(), std::move(network), context.backend.feeds(), Now::read().wall, context.started_at};
}

verify::Policy policy_of(Context& context, const Query& query) {
    verify::Policy policy = context.backend.known_routes()->policy;
    policy.from = query.from;
    return policy;
}

std::optional<verify::Impact> impact_of(const routes::Routes& routes, const engine::Effect& effect) {
    if (routes.size() == 0) return std::nullopt;
    return routes::impact_of(routes, *effect.before, patch(*effect.before, *effect.delta), *effect.delta);
}

}  // namespace ccrtrd::admin
