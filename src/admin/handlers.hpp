#pragma once

#include <set>
#include <stdexcept>

#include "ccrtrd/base/text.hpp"
#include "endpoints.hpp"
#include "query.hpp"
#include "reports.hpp"

// What the handlers of requests share, and those that have files of their own.
namespace ccrtrd::admin {

// Ends a handler with an error response.
struct Refused : std::runtime_error {
    Refused(int code, const std::string& text) : std::runtime_error(printable(text)), status(code) {}
    int status;
};

// These throw Refused.
Query query_of(const Request& request, std::initializer_list<std::string_view> known,
               HostBits host_bits = HostBits::refuse);
// Requires a prefix, and an AS or a path.
Route route_asked(const Query& query);
// Whether `order` is `other` rather than `usual`.
bool is_ordered(const Query& query, std::string_view other, std::string_view usual);
engine::SharedStatus serving(Context& context);
journal::Journal& journal_of(Context& context);
Refused refusal_of(const journal::Fault& fault);

template <class T>
T answer_of(journal::Answer<T> answer) {
    if (!answer) throw refusal_of(answer.error());
    return std::move(*answer);
}

std::string why_unhealthy(const engine::Status& status);
View view_of(Context& context);
// The daemon's, with the role that the query gives.
verify::Policy policy_of(Context& context, const Query& query);

// "journal" or "memory"
const char* kept_in(const journal::Journal& journal);
std::set<rtr::Asn> ases_in_path(const Route& route);
// Has only the exceptions that were in force then, and which records they allowed.
engine::Status status_with_exceptions(const journal::PastTable& past);
// Those of the path's ASes.
rtr::Table past_aspas(Context& context, Time at, const Route& route);

// `status` is the present one, or stands for a past table.
Response export_of(const engine::Status& status, Query::Format format);
Query export_query_of(const Request& request);
Query::Format format_asked(const Request& request, const Query& query);

// Nothing where no route is known.
std::optional<verify::Impact> impact_of(const routes::Routes& routes, const engine::Effect& effect);

// past.cpp
Response get_past_validation(Context& context, const Request& request);
Response get_past_payloads(Context& context, const Request& request);
Response get_past_export(Context& context, const Request& request);
// changes.cpp
Response get_recent_changes(Context& context, const Request& request);
Response get_past_changes(Context& context, const Request& request);
Response get_events(Context& context, const Request& request);
Response get_activity(Context& context, const Request& request);
// why.cpp
Response get_why(Context& context, const Request& request);
// routers.cpp
Response get_routers(Context& context, const Request& request);
// routes.cpp
Response get_routes(Context& context, const Request& request);
Response get_invalid_routes(Context& context, const Request& request);
Response post_routes_to_validate(Context& context, const Request& request);
Response post_validity(Context& context, const Request& request);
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

}  // namespace ccrtrd::admin
