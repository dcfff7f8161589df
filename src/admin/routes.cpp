#include "routes.hpp"

#include <limits>
#include <stdexcept>

#include "ccrtrd/base/text.hpp"
#include "page.hpp"
#include "reports.hpp"
#include "streams.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::string_view validity_folder = "/api/v1/validity/";

// Ends a handler with an error response.
struct Refused : std::runtime_error {
    Refused(int code, const std::string& text) : std::runtime_error(printable(text)), status(code) {}
    int status;
};

Query query_of(const Request& request, std::initializer_list<std::string_view> known) {
    const Result<Query> query = parse_query(request.query, known);
    if (!query) throw Refused(400, query.error());
    return *query;
}

Query route_asked(std::string_view text, HostBits host_bits) {
    const Result<Query> query = parse_query(text, {"prefix", "asn"}, host_bits);
    if (!query) throw Refused(400, query.error());
    if (!query->prefix || !query->asn)
        throw Refused(400, "want both prefix and asn, as in ?prefix=192.0.2.0/24&asn=64496");
    return *query;
}

std::string why_unhealthy(const engine::Status& status) {
    return status.problems.empty() ? "there is no data" : status.problems.front().text;
}

engine::SharedStatus serving(Context& context) {
    engine::SharedStatus status = context.backend.cache();
    if (!status->serving || !status->snapshot)
        throw Refused(503, "no table is being served: " + why_unhealthy(*status));
    return status;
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
    const Query query = route_asked(request.query, HostBits::refuse);
    return validation(*serving(context), *query.prefix, *query.asn);
}

// Routinator takes host bits, so its clients may send them.
Response get_validity(Context& context, const Request& request) {
    const Query query = route_asked(request.query, HostBits::clear);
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
    return {.stream = stream_changes(*status, query)};
}

Response exported(Context& context, const Request& request, const char* type, Stream (*write)(const engine::Status&)) {
    const engine::SharedStatus status = serving(context);
    if (status->stale) throw Refused(503, "stale data is not exported: " + why_unhealthy(*status));
    // The date is part of the content: downstream must see it move even when the table does not.
    const std::string etag = fmt::format("\"{}-{}-{}{}\"", status->snapshot->session, status->snapshot->serial,
                                         unix_time(status->as_of), accepts_gzip(request) ? "-gzip" : "");
    if (has_already(request, etag)) return {.status = 304, .type = type, .fields = {{"ETag", etag}}};
    return {.type = type, .stream = write(*status), .fields = {{"ETag", etag}}};
}

Response get_json(Context& context, const Request& request) {
    return exported(context, request, json_type, export_json);
}

Response get_ccr(Context& context, const Request& request) {
    return exported(context, request, "application/rpki-ccr", export_ccr);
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
    if (request.path == "/page.css") return {.type = "text/css; charset=utf-8", .body = std::string(page::css)};
    if (request.path == "/page.js") return {.type = "text/javascript; charset=utf-8", .body = std::string(page::js)};
    return {.type = "text/html; charset=utf-8", .body = std::string(page::html)};
}

struct Route {
    std::string_view path;
    Lane lane;
    Response (*handle)(Context&, const Request&);
};

constexpr auto routes = std::to_array<Route>({
    {"/", Lane::at_once, get_page},
    {"/page.css", Lane::at_once, get_page},
    {"/page.js", Lane::at_once, get_page},
    {"/healthz", Lane::at_once, get_health},
    {"/readyz", Lane::at_once, get_readiness},
    {"/metrics", Lane::report, get_metrics},
    {"/clients", Lane::report, get_clients},
    {"/rpki.json", Lane::at_once, get_json},
    {"/rpki.ccr", Lane::at_once, get_ccr},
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
    const std::string_view path = request.path.starts_with(validity_folder) ? validity_folder : request.path;
    const auto* route = std::ranges::find(routes, path, &Route::path);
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
