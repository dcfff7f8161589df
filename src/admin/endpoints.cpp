#include "endpoints.hpp"

#include "ccrtrd/base/export_header.hpp"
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
constexpr std::size_t largest_body = std::size_t{1} << 10U;
constexpr std::size_t largest_list = std::size_t{1} << 20U;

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

std::string digest_in(Context& context, const View& view) {
    return view.cache->snapshot ? context.digest.of(view.cache->snapshot->table) : "";
}

Response get_metrics(Context& context, const Request& /*request*/) {
    const View view = view_of(context);
    return {.type = "text/plain; version=0.0.4; charset=utf-8", .body = metrics_text(view, digest_in(context, view))};
}

Response get_status(Context& context, const Request& request) {
    const Query query = query_of(request, {"max_rules", "max_changes"});
    const View view = view_of(context);
    return {.body = status_json(view, policy_of(context, query), digest_in(context, view), query)};
}

Response get_clients(Context& context, const Request& request) {
    query_of(request, {});
    return {.body = clients_json(context.backend.network())};
}

Response get_validation(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "path", "from"});
    const Route route = route_asked(query);
    const engine::SharedStatus status = serving(context);
    return validation(*status, route, path_verdict(route, *status->snapshot->table, policy_of(context, query)));
}

// Routinator takes host bits, so its clients may send them.
Response get_validity(Context& context, const Request& request) {
    const Route route = route_asked(query_of(request, {"prefix", "asn"}, HostBits::clear));
    return routinator_validity(*serving(context), route.prefix, *route.origin);
}

Response get_validity_by_path(Context& context, const Request& request) {
    const std::string_view rest = std::string_view(request.path).substr(validity_folder.size());
    const std::size_t slash = rest.find('/');
    if (slash == rest.npos) throw Refused(400, "want an AS and a prefix, as in /api/v1/validity/AS64496/192.0.2.0/24");
    return get_validity(context,
                        {.query = fmt::format("asn={}&prefix={}", rest.substr(0, slash), rest.substr(slash + 1))});
}

Response get_payloads(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "limit"});
    return {.stream = stream_payloads(*serving(context), query, query.limit)};
}

Response get_export(Context& context, const Request& request) {
    const Query::Format format = format_asked(request, export_query_of(request));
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

Response post_reload(Context& context, const Request& request) {
    query_of(request, {});
    const Result<std::string> done = context.backend.reload();
    return done ? Response{.body = message_json("message", *done)} : error_response(409, done.error());
}

Response get_page(Context& /*context*/, const Request& request) {
    const page::File file = page::find(request.path).value();
    return {.type = file.type, .body = std::string(file.body)};
}

struct Handler {
    std::string_view path;
    Lane lane;
    Response (*handle)(Context&, const Request&);
    std::array<std::string_view, 7> only_with{};  // If it names any, the request must have one of these parameters.

    // A list of routes does not fit in a URL.
    [[nodiscard]] bool takes_list() const { return handle == post_routes_to_validate || handle == post_validity; }
    [[nodiscard]] bool wants_post() const { return lane == Lane::command || takes_list(); }

    [[nodiscard]] bool takes(std::string_view asked, const Request& request) const {
        const auto is_given = [&](std::string_view name) {
            return !name.empty() && has_parameter(request.query, name);
        };
        if (asked != path || (takes_list() && request.method != "POST")) return false;
        return only_with.front().empty() || std::ranges::any_of(only_with, is_given);
    }
};

// The first that takes a request answers it.
constexpr auto handlers = std::to_array<Handler>({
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
    {"/api/v1/activity", Lane::journal, get_activity},
    {"/api/v1/changes",
     Lane::journal,
     get_past_changes,
     {"since", "until", "limit", "cursor", "order", "sequence", "impact"}},
    {"/api/v1/changes", Lane::at_once, get_recent_changes},
    {"/api/v1/validate", Lane::walk, post_routes_to_validate},
    {"/api/v1/validate", Lane::journal, get_past_validation, {"at"}},
    {"/api/v1/validate", Lane::report, get_validation, {"path", "from"}},
    {"/api/v1/validate", Lane::at_once, get_validation},
    {"/validity", Lane::walk, post_validity},
    {"/validity", Lane::at_once, get_validity},
    {validity_folder, Lane::at_once, get_validity_by_path},
    {"/api/v1/payloads", Lane::journal, get_past_payloads, {"at"}},
    {"/api/v1/payloads", Lane::at_once, get_payloads},
    {"/api/v1/status", Lane::report, get_status},
    {"/api/v1/routers", Lane::report, get_routers},
    {"/api/v1/routes", Lane::walk, get_routes},
    {"/api/v1/routes/invalid", Lane::walk, get_invalid_routes},
    {"/api/v1/held", Lane::walk, get_held},
    {"/api/v1/disagreement", Lane::walk, get_disagreement},
    {"/api/v1/exception", Lane::report, get_exceptions},
    {"/api/v1/exception/list", Lane::report, get_exceptions},
    {"/api/v1/exception/allow", Lane::command, post_allow},
    {"/api/v1/exception/ignore", Lane::command, post_ignore},
    {"/api/v1/exception/remove", Lane::command, post_remove},
    {"/api/v1/accept", Lane::command, post_accept},
    {"/api/v1/hold", Lane::command, post_hold},
    {"/api/v1/reload", Lane::command, post_reload},
});

std::expected<const Handler*, Response> handler_of(const Request& request) {
    std::string_view path = request.path;
    if (path.starts_with(validity_folder)) path = validity_folder;
    if (page::find(path)) path = "/";
    const auto* handler = std::ranges::find_if(handlers, [&](const Handler& one) { return one.takes(path, request); });
    if (handler == handlers.end()) {
        std::array<std::string_view, handlers.size()> paths;
        std::ranges::transform(handlers, paths.begin(), &Handler::path);
        // A long path is no typo of a known one, and to compare it with them would hold up this thread.
        const std::string_view start = std::string_view(request.path).substr(0, 64);
        return std::unexpected(
            error_response(404, fmt::format("no such route; the nearest is {}", nearest(start, paths))));
    }
    if (handler->lane == Lane::command && !request.control) {
        return std::unexpected(error_response(403, "--http is read-only; use ccrtrctl, or the control socket"));
    }
    const bool only_reads = request.method == "GET" || request.method == "HEAD";
    if (handler->wants_post() ? request.method == "POST" : only_reads) return handler;
    std::string allowed = handler->wants_post() ? "POST" : "GET, HEAD";
    if (path == "/api/v1/validate" || path == "/validity") allowed += ", POST";
    Response refusal = error_response(405, fmt::format("{} takes only {}", handler->path, allowed));
    refusal.fields.emplace_back("Allow", allowed);
    return std::unexpected(std::move(refusal));
}

}  // namespace

Query export_query_of(const Request& request) {
    return request.path == export_route ? query_of(request, {"to", "at"}) : query_of(request, {"at"});
}

Query::Format format_asked(const Request& request, const Query& query) {
    if (request.path != export_route) return request.path.ends_with(".ccr") ? Query::Format::ccr : Query::Format::json;
    if (!query.to) throw Refused(400, "want a format, as in ?to=json");
    return *query.to;
}

Response export_of(const engine::Status& status, Query::Format format) {
    constexpr std::array writers{export_ccr, export_json, export_csv};
    Response response{.type = type_of(format), .stream = writers.at(static_cast<std::size_t>(format))(status)};
    response.fields.emplace_back(export_header, "true");
    return response;
}

std::size_t largest_body_of(const Request& request) {
    const auto handler = handler_of(request);
    return handler && (*handler)->takes_list() ? largest_list : largest_body;
}

Lane lane_of(const Request& request) {
    const auto handler = handler_of(request);
    return handler ? (*handler)->lane : Lane::at_once;
}

Response answer(Context& context, const Request& request) {
    try {
        const auto handler = handler_of(request);
        if (!handler) return handler.error();
        Response response = (*handler)->handle(context, request);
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
