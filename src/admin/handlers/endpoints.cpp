#include "handlers/endpoints.hpp"

#include "handlers/handlers.hpp"
#include "page.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::size_t largest_body = std::size_t{1} << 10U;
constexpr std::size_t largest_list = std::size_t{1} << 20U;

Response get_page(Context& /*context*/, const Request& request) {
    const page::File file = page::find(request.path).value();
    return {.type = file.type, .body = std::string(file.body)};
}

struct Handler {
    std::string_view path;
    Work work;
    Response (*handle)(Context&, const Request&);
    std::array<std::string_view, 7> only_with{};  // If it names any, the request must have one of these parameters.

    // A list of routes or of SLURM rules does not fit in a URL.
    [[nodiscard]] bool takes_list() const {
        return handle == post_routes_to_validate || handle == post_validity || handle == post_what_if;
    }
    [[nodiscard]] bool wants_post() const { return work == Work::command || takes_list(); }

    [[nodiscard]] bool takes(std::string_view asked, const Request& request) const {
        const auto is_given = [&](std::string_view name) { return !name.empty() && request.has_parameter(name); };
        if (asked != path || (takes_list() && request.method != "POST")) return false;
        return only_with.front().empty() || std::ranges::any_of(only_with, is_given);
    }
};

// The first that takes a request answers it.
constexpr auto handlers = std::to_array<Handler>({
    {"/", Work::at_once, get_page},
    {"/healthz", Work::at_once, get_health},
    {"/readyz", Work::at_once, get_readiness},
    {"/metrics", Work::report, get_metrics},
    {"/clients", Work::report, get_clients},
    {"/rpki.json", Work::journal, get_export, {"at"}},
    {"/rpki.json", Work::at_once, get_export},
    {"/rpki.ccr", Work::journal, get_export, {"at"}},
    {"/rpki.ccr", Work::at_once, get_export},
    {export_route, Work::journal, get_export, {"at"}},
    {export_route, Work::at_once, get_export},
    {"/api/v1/why", Work::journal, get_why},
    {"/api/v1/events", Work::journal, get_events},
    {"/api/v1/activity", Work::journal, get_activity},
    {"/api/v1/changes",
     Work::journal,
     get_past_changes,
     {"since", "until", "limit", "cursor", "order", "sequence", "impact"}},
    {"/api/v1/changes", Work::at_once, get_recent_changes},
    {"/api/v1/validate", Work::walk, post_routes_to_validate},
    {"/api/v1/validate", Work::journal, get_validation, {"at"}},
    {"/api/v1/validate", Work::report, get_validation, {"path", "from"}},
    {"/api/v1/validate", Work::at_once, get_validation},
    {"/validity", Work::walk, post_validity},
    {"/validity", Work::at_once, get_validity},
    {validity_folder, Work::at_once, get_validity_by_path},
    {"/api/v1/payloads", Work::journal, get_payloads, {"at"}},
    {"/api/v1/payloads", Work::at_once, get_payloads},
    {"/api/v1/status", Work::report, get_status},
    {"/api/v1/repositories", Work::report, get_repositories},
    {"/api/v1/repositories/history", Work::journal, get_repository_history},
    {"/api/v1/routers", Work::report, get_routers},
    {"/api/v1/routes", Work::walk, get_routes},
    {"/api/v1/routes/invalid", Work::walk, get_invalid_routes},
    {"/api/v1/what-if", Work::walk, post_what_if},
    {"/api/v1/what-if", Work::walk, get_what_if},
    {"/api/v1/aspa", Work::report, get_aspas},
    {"/api/v1/held", Work::walk, get_held},
    {"/api/v1/disagreement", Work::walk, get_disagreement},
    {"/api/v1/exception", Work::report, get_exceptions},
    {"/api/v1/exception/list", Work::report, get_exceptions},
    {"/api/v1/exception/allow", Work::command, post_allow},
    {"/api/v1/exception/ignore", Work::command, post_ignore},
    {"/api/v1/exception/remove", Work::command, post_remove},
    {"/api/v1/accept", Work::command, post_accept},
    {"/api/v1/hold", Work::command, post_hold},
    {"/api/v1/reload", Work::command, post_reload},
});

std::expected<const Handler*, Response> handler_of(const Request& request) {
    std::string_view path = request.path;
    if (path.starts_with(validity_folder)) path = validity_folder;
    if (page::find(path)) path = "/";
    const auto* handler = std::ranges::find_if(handlers, [&](const Handler& one) { return one.takes(path, request); });
    if (handler == handlers.end()) {
        std::array<std::string_view, handlers.size()> paths;
        std::ranges::transform(handlers, paths.begin(), &Handler::path);
        // StayRTR serves its table there.
        if (path == "/json") return std::unexpected(error_response(404, "no such route; the table is at /rpki.json"));
        // A long path is no typo of a known one, and to compare it with them would hold up this thread.
        const std::string_view start = std::string_view(request.path).substr(0, 64);
        return std::unexpected(
            error_response(404, fmt::format("no such route; the nearest is {}", nearest(start, paths))));
    }
    if (handler->work == Work::command && !request.control) {
        return std::unexpected(error_response(403, "--http is read-only; use ccrtrctl, or the control socket"));
    }
    const bool only_reads = request.method == "GET" || request.method == "HEAD";
    if (handler->wants_post() ? request.method == "POST" : only_reads) return handler;
    std::string allowed = handler->wants_post() ? "POST" : "GET, HEAD";
    if (path == "/api/v1/validate" || path == "/validity" || path == "/api/v1/what-if") allowed += ", POST";
    Response refusal = error_response(405, fmt::format("{} takes only {}", handler->path, allowed));
    refusal.fields.emplace_back("Allow", allowed);
    return std::unexpected(std::move(refusal));
}

}  // namespace

std::size_t largest_body_of(const Request& request) {
    const auto handler = handler_of(request);
    return handler && (*handler)->takes_list() ? largest_list : largest_body;
}

Work work_of(const Request& request) {
    const auto handler = handler_of(request);
    return handler ? (*handler)->work : Work::at_once;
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
