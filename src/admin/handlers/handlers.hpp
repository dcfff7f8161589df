#pragma once

#include "handlers/context.hpp"

// The handlers of requests, by the files that they are in. endpoints.cpp says which request each of them gets.
namespace ccrtrd::admin {

// status.cpp
Response get_health(Context& context, const Request& request);
Response get_readiness(Context& context, const Request& request);
Response get_metrics(Context& context, const Request& request);
Response get_status(Context& context, const Request& request);
Response get_repositories(Context& context, const Request& request);
Response post_reload(Context& context, const Request& request);
// tables.cpp
Response get_payloads(Context& context, const Request& request);
Response get_export(Context& context, const Request& request);
Response get_validation(Context& context, const Request& request);
// routinator.cpp
Response get_validity(Context& context, const Request& request);
Response get_validity_by_path(Context& context, const Request& request);
Response post_validity(Context& context, const Request& request);
// changes.cpp
Response get_recent_changes(Context& context, const Request& request);
Response get_past_changes(Context& context, const Request& request);
Response get_events(Context& context, const Request& request);
Response get_activity(Context& context, const Request& request);
Response get_repository_history(Context& context, const Request& request);

// why.cpp
Response get_why(Context& context, const Request& request);
// routers.cpp
Response get_routers(Context& context, const Request& request);
Response get_clients(Context& context, const Request& request);
// routes.cpp
Response get_routes(Context& context, const Request& request);
Response get_invalid_routes(Context& context, const Request& request);
Response post_routes_to_validate(Context& context, const Request& request);
// what_if.cpp
Response get_what_if(Context& context, const Request& request);
Response post_what_if(Context& context, const Request& request);
Response get_aspas(Context& context, const Request& request);
// It is empty unless an own AS is known, and no feed has a route that it originates.
std::string note_on_own_routes(const routes::RoutesStatus& feeds, const routes::Routes& known);

// held.cpp
Response get_held(Context& context, const Request& request);
Response post_accept(Context& context, const Request& request);
Response post_hold(Context& context, const Request& request);
Response get_disagreement(Context& context, const Request& request);
// exceptions.cpp
Response get_exceptions(Context& context, const Request& request);
Response post_allow(Context& context, const Request& request);
Response post_ignore(Context& context, const Request& request);
Response post_remove(Context& context, const Request& request);

inline constexpr std::string_view validity_folder = "/api/v1/validity/";
inline constexpr std::string_view export_route = "/api/v1/export";

// Turns the stream about one route into a plain body where that is quick, so that it need not wait for a turn.
Response whole_if_few_vrps(Response response, const verify::Covering& covering);

struct PostedRoutes {
    std::vector<Route> routes;
    std::size_t bad_entries = 0;
};

// Reads the list of routes in a request's body. It throws Refused.
PostedRoutes routes_posted(const Request& request, rtr::Asn own_as);

}  // namespace ccrtrd::admin
