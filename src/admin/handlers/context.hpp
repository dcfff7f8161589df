#pragma once

#include <set>
#include <stdexcept>

#include "ccrtrd/admin/server.hpp"
#include "ccrtrd/api/holds.hpp"
#include "ccrtrd/routes/query.hpp"
#include "handlers/digest.hpp"
#include "handlers/walk_memo.hpp"
#include "message.hpp"
#include "view.hpp"

// What the handlers of requests share.
namespace ccrtrd::admin {

using api::limit_of;
using api::Query;

// Ends a handler with an error response.
struct Refused : std::runtime_error {
    Refused(int code, const std::string& text) : std::runtime_error(printable(text)), status(code) {}
    int status;
};

struct Context {
    Backend backend;
    Time started_at;
    Settings settings;
    TableDigest digest;  // Only the worker for reports uses this.
    // Only the worker for walks uses these.
    WalkMemo<verify::RouteCounts> route_counts;
    WalkMemo<routes::Breakdown> breakdown;
    WalkMemo<std::optional<verify::Impact>> impact_of_accept;

    [[nodiscard]] View view() const;
    // The daemon's rules for judging routes, with the role that the query gives.
    [[nodiscard]] verify::Policy policy(const Query& query) const;

    // These throw Refused if no table is being served, or there is no journal.
    [[nodiscard]] engine::SharedStatus serving() const;
    [[nodiscard]] journal::Journal& journal() const;
    [[nodiscard]] api::Kept kept() const;
};

// These throw Refused.
Query query_of(const Request& request, std::initializer_list<std::string_view> known);
// The query must have a prefix, and an AS or a path.
Route route_asked(const Query& query);
// Whether the parameter `order` is `other` rather than `usual`.
bool is_ordered(const Query& query, std::string_view other, std::string_view usual);

Refused refusal_of(const journal::Fault& fault);

template <class T>
T answer_of(journal::Answer<T> answer) {
    if (!answer) throw refusal_of(answer.error());
    return std::move(*answer);
}

std::string why_unhealthy(const engine::Status& status);
std::optional<api::HoldSummary> hold_summary_of(const engine::Status& status);
std::set<rtr::Asn> ases_in_path(const Route& route);

// Returns nothing where no route is known.
std::optional<verify::Impact> impact_of(const routes::Routes& routes, const engine::Effect& effect);

// Converts the first `limit` items of a list.
template <class List, class Convert>
auto converted(const List& list, Convert convert, std::size_t limit = SIZE_MAX) {
    std::vector<decltype(convert(*list.begin()))> results;
    for (auto item = list.begin(); item != list.end() && results.size() < limit; ++item)
        results.push_back(convert(*item));
    return results;
}

}  // namespace ccrtrd::admin
