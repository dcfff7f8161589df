#include "endpoints.hpp"

#include <limits>

#include "ccrtrd/base/text.hpp"
#include "handlers.hpp"
#include "page.hpp"
#include "reports.hpp"
#include "streams.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::string_view validity_folder = "/api/v1/validity/";
constexpr std::string_view export_route = "/api/v1/export";

std::string why_unhealthy(const engine::Status& status) {
    return status.problems.empty() ? "there is no data" : status.problems.front().text;
}

View view_of(Context& context) {
    // In this order, no router is seen on a serial that the cache has yet to reach.
    net::Status network = context.backend.network();
    return {context.backend.cache(), std::move(network), Now::read().wall, context.started_at};
}

Response check(bool passes, const engine::Status& status) {
    if (passes) return {.type = text_type, .body = "ok\n"};
    return {.status = 503, .type = text_type, .body = printable(why_unhealthy(status)) + '\n'};
}

const char* type_of(Query::Format format) {
    constexpr std::array types{"application/rpki-ccr", json_type, "text/csv; charset=utf-8"};
    return types.at(static_cast<std::size_t>(format));
}

Response get_health(Context& context, const Request& /*request*/) {
    const engine::SharedStatus status = context.backend.cache();
    return check(status->healthy(), *status);
}

Response get_readiness(Context& context, const Request& /*request*/) {
    const engine::SharedStatus status = context.backend.cache();
    return check(status->serving, *status);
}

Response get_metrics(Context& context, const Request& /*request*/) {
    return {.type = "text/plain; version=0.0.4; charset=utf-8", .body = metrics_text(view_of(context))};
}

Response get_status(Context& context, const Request& request) {
    const Query query = query_of(request, {"max_rules"});
    const View view = view_of(context);
    const std::string digest = view.cache->snapshot ? context.digest.of(view.cache->snapshot->table) : "";
    return {.body = status_json(view, digest, query.max_rules.value_or(std::numeric_limits<std::size_t>::max()))};
}

Response get_routers(Context& context, const Request& request) {
    query_of(request, {});
    return {.body = routers_json(view_of(context))};
}

Response get_clients(Context& context, const Request& /*request*/) {
    return {.body = clients_json(context.backend.network())};
}

Response get_validation(Context& context, const Request& request) {
    const Query query = route_asked(request.query, {"prefix", "asn"}, HostBits::refuse);
    return validation(*serving(context), *query.prefix, *query.asn);
}

// Routinator takes host bits, so its clients may send them.
Response get_validity(Context& context, const Request& request) {
    const Query query = route_asked(request.query, {"prefix", "asn"}, HostBits::clear);
    return routinator_validity(*serving(context), *query.prefix, *query.asn);
}

Response get_validity_by_path(Context& context, const Request& request) {
    const std::string_view rest = std::string_view(request.path).substr(validity_folder.size());
    const std::size_t slash = rest.find('/');
    if (slash == rest.npos) throw Refused(400, "want an AS and a prefix, as in /api/v1/validity/AS64496/192.0.2.0/24");
    return get_validity(context,
                        {.query = fmt::format("asn={}&prefix={}", rest.substr(0, slash), rest.substr(slash + 1))});
}

Response get_payloads(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn"});
    return {.stream = stream_payloads(*serving(context), query)};
}

Response get_changes(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn"});
    const engine::SharedStatus status = context.backend.cache();
    if (!status->snapshot) throw Refused(503, "there is no history yet: " + why_unhealthy(*status));
    return {.stream = stream_changes(*status, query, context.backend.journal)};
}

Response get_export(Context& context, const Request& request) {
    // The two released routes take any parameter.
    const Query::Format format =
        format_asked(request, request.path == export_route ? query_of(request, {"to", "at"}) : Query{});
    const engine::SharedStatus status = serving(context);
    if (status->stale) throw Refused(503, "stale data is not exported: " + why_unhealthy(*status));
    // The date is part of the content: downstream must see it move even when the table does not.
    const std::string etag = fmt::format("\"{}-{}-{}{}\"", status->snapshot->session, status->snapshot->serial,
                                         unix_time(status->as_of), accepts_gzip(request) ? "-gzip" : "");
    Response response =
        has_already(request, etag) ? Response{.status = 304, .type = type_of(format)} : export_of(*status, format);
    response.fields.emplace_back("ETag", etag);
    return response;
}

Response outcome(const Result<std::string>& done) {
    return done ? Response{.body = message_json("message", *done)} : error_response(409, done.error());
}

Response post_accept(Context& context, const Request& request) {
    query_of(request, {});
    return outcome(context.backend.accept());
}

Response post_reload(Context& context, const Request& request) {
    query_of(request, {});
    return outcome(context.backend.reload());
}

Response get_page(Context& /*context*/, const Request& request) {
    const page::File file = page::find(request.path).value();
    return {.type = file.type, .body = std::string(file.body)};
}

struct Route {
    std::string_view path;
    Lane lane;
    Response (*handle)(Context&, const Request&);
    std::array<std::string_view, 4> only_with{};  // If it names any, the request must have one of these parameters.

    [[nodiscard]] bool takes(std::string_view asked, std::string_view query) const {
        const auto is_given = [query](std::string_view name) { return !name.empty() && has_parameter(query, name); };
        return asked == path && (only_with.front().empty() || std::ranges::any_of(only_with, is_given));
    }
};

// The first that takes a request answers it.
constexpr auto routes = std::to_array<Route>({
    {"/", Lane::at_once, get_page},
    {"/healthz", Lane::at_once, get_health},
    {"/readyz", Lane::at_once, get_readiness},
    {"/metrics", Lane::report, get_metrics},
    {"/clients", Lane::report, get_clients},
    {"/rpki.json", Lane::journal, get_past_export, {"at"}},
    {"/rpki.json", Lane::at_once, get_export},
    {"/rpki.ccr", Lane::journal, get_past_export, {"at"}},
    {"/rpki.ccr", Lane::at_once, get_export},
    {export_route, Lane::journal, get_past_export, {"at"}},
    {export_route, Lane::at_once, get_export},
    {"/api/v1/why", Lane::journal, get_why},
    {"/api/v1/events", Lane::journal, get_events},
    {"/api/v1/changes", Lane::journal, get_past_changes, {"since", "until", "limit", "cursor"}},
    {"/api/v1/validate", Lane::journal, get_past_validation, {"at"}},
    {"/api/v1/payloads", Lane::journal, get_past_payloads, {"at"}},
    {"/api/v1/status", Lane::report, get_status},
    {"/api/v1/routers", Lane::report, get_routers},
    {"/api/v1/changes", Lane::at_once, get_changes},
    {"/api/v1/validate", Lane::at_once, get_validation},
    {"/validity", Lane::at_once, get_validity},
    {validity_folder, Lane::at_once, get_validity_by_path},
    {"/api/v1/payloads", Lane::at_once, get_payloads},
    {"/api/v1/accept", Lane::command, post_accept},
    {"/api/v1/reload", Lane::command, post_reload},
});

std::expected<const Route*, Response> route_of(const Request& request) {
    std::string_view path = request.path;
    if (path.starts_with(validity_folder)) path = validity_folder;
    if (page::find(path)) path = "/";
    const auto* route = std::ranges::find_if(routes, [&](const Route& one) { return one.takes(path, request.query); });
    if (route == routes.end()) {
        std::array<std::string_view, routes.size()> paths;
        std::ranges::transform(routes, paths.begin(), &Route::path);
        return std::unexpected(
            error_response(404, fmt::format("no such route; the nearest is {}", nearest(request.path, paths))));
    }
    const bool command = route->lane == Lane::command;
    if (command && !request.control)
        return std::unexpected(error_response(403, "--http is read-only; use ccrtrctl, or the control socket"));
    if (command ? request.method == "POST" : request.method == "GET" || request.method == "HEAD") return route;
    const char* allowed = command ? "POST" : "GET, HEAD";
    Response refusal = error_response(405, fmt::format("{} takes only {}", route->path, allowed));
    refusal.fields.emplace_back("Allow", allowed);
    return std::unexpected(std::move(refusal));
}

}  // namespace

Query query_of(const Request& request, std::initializer_list<std::string_view> known) {
    const Result<Query> query = parse_query(request.query, known);
    if (!query) throw Refused(400, query.error());
    return *query;
}

Query route_asked(std::string_view text, std::initializer_list<std::string_view> known, HostBits host_bits) {
    const Result<Query> query = parse_query(text, known, host_bits);
    if (!query) throw Refused(400, query.error());
    if (!query->prefix || !query->asn)
        throw Refused(400, "want both prefix and asn, as in ?prefix=192.0.2.0/24&asn=64496");
    return *query;
}

engine::SharedStatus serving(Context& context) {
    engine::SharedStatus status = context.backend.cache();
    if (!status->serving || !status->snapshot)
        throw Refused(503, "no table is being served: " + why_unhealthy(*status));
    return status;
}

Query::Format format_asked(const Request& request, const Query& query) {
    if (request.path != export_route) return request.path.ends_with(".ccr") ? Query::Format::ccr : Query::Format::json;
    if (!query.to) throw Refused(400, "want a format, as in ?to=json");
    return *query.to;
}

Response export_of(const engine::Status& status, Query::Format format) {
    constexpr std::array writers{export_ccr, export_json, export_csv};
    return {.type = type_of(format), .stream = writers.at(static_cast<std::size_t>(format))(status)};
}

Lane lane_of(const Request& request) {
    const auto route = route_of(request);
    return route ? (*route)->lane : Lane::at_once;
}

Response answer(Context& context, const Request& request) {
    try {
        const auto route = route_of(request);
        if (!route) return route.error();
        Response response = (*route)->handle(context, request);
        compress(request, response);
        return response;
    } catch (const Refused& refusal) {
        return error_response(refusal.status, refusal.what());
    } catch (const std::bad_alloc&) {
        return busy_response("out of memory");
    } catch (const std::exception& fault) {
        return error_response(500, fault.what());
    }
}

}  // namespace ccrtrd::admin
