// The operator's routes and their verdicts.
#include <utility>

#include "ccrtrd/formats/route_file.hpp"
#include "handlers.hpp"
#include "values.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::size_t most_posted_routes = 100'000;
constexpr std::uint64_t most_unpacked_bytes = std::uint64_t{16} << 20U;
constexpr std::size_t routes_in_piece = 500;

Object opening_of(const engine::Status& status, const verify::Policy& policy) {
    return Object()
        .with("serial", status.snapshot->serial)
        .with("stale", status.stale)
        .with("aspa_enforced", policy.aspa_enforced);
}

// The members of a JSON array of routes.
class RouteLines {
public:
    void add(std::string& out, const RouteView& route, const verify::Verdict& verdict) {
        out += separator_.next();
        out += json_of(route, verdict).text();
    }

private:
    Separator separator_;
};

struct RouteListWriter {
    std::string opening;
    routes::SharedRoutes known;
    rtr::SharedTable table;
    routes::Query selection;
    routes::Cursor from;
    std::size_t left = 0;
    RouteLines lines;

    bool operator()(std::string& out) {
        out += opening;
        opening.clear();
        const auto write = [&](const RouteView& route, const verify::Verdict& verdict) {
            lines.add(out, route, verdict);
            --left;
        };
        const std::optional<routes::Cursor> next =
            list(*known, *table, selection, from, std::min(left, routes_in_piece), write);
        if (next) from = *next;
        if (next && left > 0) return true;
        out += ']' +
               Object().with("cursor", next ? Json(to_string(from)) : Json()).with("more", next.has_value()).as_rest() +
               '\n';
        return false;
    }
};

struct PostedRoutesWriter {
    std::string opening;
    std::shared_ptr<const std::vector<verify::JudgedRoute>> judged;
    std::size_t written = 0;
    RouteLines lines;

    bool operator()(std::string& out) {
        out += opening;
        opening.clear();
        for (; written < judged->size() && out.size() < piece_size; ++written) {
            lines.add(out, (*judged)[written].route.view(), (*judged)[written].verdict);
        }
        if (written < judged->size()) return true;
        out += "]}\n";
        return false;
    }
};

Object peer_of(const routes::Breakdown::OfPeer& share) {
    return Object()
        .with("peer", share.peer ? Json(address_text(share.peer->address)) : Json())
        .with("asn", share.peer ? Json(share.peer->asn) : Json())
        .with("routes", share.routes);
}

struct Posted {
    std::vector<Route> routes;
    std::size_t bad_entries = 0;
};

Posted routes_posted(const Request& request, rtr::Asn own_as) {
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

}  // namespace

Response get_routes(Context& context, const Request& request) {
    const Query query =
        query_of(request, {"prefix", "asn", "peer", "invalid", "aspa_invalid", "cause", "limit", "cursor"});
    const Result<routes::Cursor> from = query.cursor ? routes::parse_cursor(*query.cursor) : routes::Cursor();
    if (!from) throw Refused(400, "cursor: want one that this route gave");
    const routes::Query selection{.prefix = query.prefix,
                                  .origin = query.asn,
                                  .peer = query.peer,
                                  .only_invalid = query.invalid.value_or(false),
                                  .cause = query.cause,
                                  .only_invalid_paths = query.aspa_invalid.value_or(false)};
    const engine::SharedStatus status = serving(context);
    const rtr::SharedTable& table = status->snapshot->table;
    const routes::SharedRoutes known = context.backend.known_routes();

    const Json cause = query.cause ? Json(name_in(verify::cause_names, *query.cause)) : Json();
    const Json question =
        array_of(std::array<Json, 6>{query.prefix, query.asn, query.peer, query.invalid, query.aspa_invalid, cause});
    const verify::RouteCounts counts =
        context.route_counts.get(known, table, question.text(), [&] { return count(*known, *table, selection); });
    const std::string opening =
        opening_of(*status, known->policy).with("counts", json_of(counts)).until("routes") + '[';
    return {.stream = RouteListWriter{opening, known, table, selection, *from, query.limit.value_or(SIZE_MAX)}};
}

Response get_invalid_routes(Context& context, const Request& request) {
    const Query query = query_of(request, {"limit"});
    const engine::SharedStatus status = serving(context);
    const rtr::SharedTable& table = status->snapshot->table;
    const routes::SharedRoutes known = context.backend.known_routes();
    const routes::Breakdown& found =
        context.breakdown.get(known, table, "", [&] { return break_down(*known, *table); });

    Array by_cause;
    for (std::size_t i = 0; i < found.by_cause.size(); ++i) {
        if (found.by_cause[i] == 0) continue;
        by_cause.add(Object().with("cause", verify::cause_names[i]).with("routes", found.by_cause[i]));
    }
    return {.body = opening_of(*status, known->policy)
                        .with("total", found.total)
                        .with("prefixes", found.prefixes)
                        .with("cut_off", found.cut_off)
                        .with("by_cause", std::move(by_cause))
                        .with("peers", found.by_peer.size())
                        .with("by_peer", array_of(first_of(found.by_peer, query.limit), peer_of))
                        .line()};
}

Response post_routes_to_validate(Context& context, const Request& request) {
    const verify::Policy policy = policy_of(context, query_of(request, {"from"}));
    const engine::SharedStatus status = serving(context);
    verify::Judge judge(*status->snapshot->table, policy);
    const auto judged = std::make_shared<std::vector<verify::JudgedRoute>>();
    verify::RouteCounts counts;
    Posted posted = routes_posted(request, policy.own_as());
    for (Route& route : posted.routes) {
        const verify::Verdict verdict = judge.verdict(route.view());
        counts.add(verdict);
        judged->push_back({std::move(route), verdict});
    }
    const std::string opening = opening_of(*status, policy)
                                    .with("counts", json_of(counts))
                                    .with("bad_entries", posted.bad_entries)
                                    .until("routes") +
                                '[';
    return {.stream = PostedRoutesWriter{opening, judged}};
}

Response post_validity(Context& context, const Request& request) {
    const verify::Policy policy = policy_of(context, query_of(request, {}));
    engine::SharedStatus status = serving(context);
    std::vector<Announcement> routes;
    const Posted posted = routes_posted(request, policy.own_as());
    for (const Route& route : posted.routes) {
        // An AS_SET matches no VRP, just as AS0 does.
        if (!route.origin && !route.path->view().ends_in_set()) {
            throw Refused(400, fmt::format("the list of routes: {} has no origin", to_string(route.prefix)));
        }
        routes.push_back({route.prefix, route.origin.value_or(0)});
    }
    return routinator_validities(std::move(status), std::move(routes));
}

}  // namespace ccrtrd::admin
