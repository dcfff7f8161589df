// The operator's routes and their verdicts.
#include <utility>

#include "ccrtrd/formats/route_file.hpp"
#include "handlers/handlers.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::size_t most_posted_routes = 100'000;
constexpr std::uint64_t most_unpacked_bytes = std::uint64_t{16} << 20U;
constexpr std::size_t routes_at_a_time = 500;

api::Basis basis_of(const engine::Status& status, const verify::Policy& policy) {
    return {status.snapshot->serial, status.stale, policy.aspa_enforced};
}

api::RoutesOfPeer routes_of_peer(const routes::Breakdown::OfPeer& share) {
    if (!share.peer) return {.routes = share.routes};
    return {address_text(share.peer->address), share.peer->asn, share.routes};
}

}  // namespace

PostedRoutes routes_posted(const Request& request, rtr::Asn own_as) {
    std::vector<Route> routes;
    const route_file::Options options{.max_routes = most_posted_routes,
                                      .max_size = most_unpacked_bytes,
                                      .start_over = [&] { routes.clear(); },
                                      .own_as = own_as};
    const auto take = [&](const RouteView& route) { routes.push_back(Route::of(route)); };
    const Result<route_file::Summary> read = route_file::read(as_bytes(request.body), take, options);
    if (!read) throw Refused(400, "the list of routes: " + read.error());
    return {std::move(routes), read->bad_entries};
}

Response get_routes(Context& context, const Request& request) {
    const Query query =
        query_of(request, {"prefix", "asn", "peer", "invalid", "aspa_invalid", "cause", "limit", "cursor"});
    const Result<routes::Cursor> start = query.cursor ? routes::parse_cursor(*query.cursor) : routes::Cursor();
    if (!start) throw Refused(400, "cursor: want one that this route gave");
    const routes::Query selection{.prefix = query.prefix,
                                  .origin = query.asn,
                                  .peer = query.peer,
                                  .only_invalid = query.invalid.value_or(false),
                                  .cause = query.cause,
                                  .only_invalid_paths = query.aspa_invalid.value_or(false)};
    const engine::SharedStatus status = context.serving();
    const rtr::SharedTable& table = status->snapshot->table;
    const routes::SharedRoutes known = context.backend.known_routes();

    const auto answer = std::make_shared<api::RouteList>(api::RouteList{
        basis_of(*status, known->policy),
        context.route_counts.get(known, table, selection, [&] { return count(*known, *table, selection); })});
    answer->routes.produce = [&listed = *answer, known, table, selection, from = *start,
                              left = limit_of(query.limit)](const auto& emit) mutable {
        const auto take = [&](const RouteView& route, const verify::Verdict& verdict) {
            emit({Route::of(route), verdict});
            --left;
        };
        const std::optional<routes::Cursor> next =
            list(*known, *table, selection, from, std::min(left, routes_at_a_time), take);
        from = next.value_or(from);
        listed.more = next.has_value();
        listed.cursor = next ? to_string(*next) : "";
        return next && left > 0;
    };
    return {.stream = json_stream(answer)};
}

Response get_invalid_routes(Context& context, const Request& request) {
    const Query query = query_of(request, {"limit"});
    const engine::SharedStatus status = context.serving();
    const rtr::SharedTable& table = status->snapshot->table;
    const routes::SharedRoutes known = context.backend.known_routes();
    const routes::Breakdown& found =
        context.breakdown.get(known, table, {}, [&] { return break_down(*known, *table); });

    api::InvalidRoutes answer{.basis = basis_of(*status, known->policy),
                              .total = found.total,
                              .prefixes = found.prefixes,
                              .cut_off = found.cut_off,
                              .peers = found.by_peer.size(),
                              .by_peer = converted(found.by_peer, routes_of_peer, limit_of(query.limit))};
    for (const verify::Cause cause : enumerators<verify::Cause>) {
        const std::size_t routes = found.by_cause.at(static_cast<std::size_t>(cause));
        if (routes > 0) answer.by_cause.push_back({cause, routes});
    }
    return response_of(std::move(answer));
}

Response post_routes_to_validate(Context& context, const Request& request) {
    const verify::Policy policy = context.policy(query_of(request, {"from"}));
    const engine::SharedStatus status = context.serving();
    verify::Judge judge(*status->snapshot->table, policy);
    PostedRoutes posted = routes_posted(request, policy.own_as());
    std::vector<verify::JudgedRoute> judged;
    verify::RouteCounts counts;
    for (Route& route : posted.routes) {
        const verify::Verdict verdict = judge.verdict(route.view());
        counts.add(verdict);
        judged.push_back({std::move(route), verdict});
    }
    return response_of(
        api::ValidatedList{basis_of(*status, policy), counts, posted.bad_entries, streamed(std::move(judged))});
}

}  // namespace ccrtrd::admin
