// The table as it was at a time.
#include <set>

#include "handlers.hpp"
#include "streams.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

// A past table in the form of a status, so that the code which writes the served table can write it too.
struct Past {
    engine::Status status;
    Object members;  // that say so
};

Past past_of(Context& context, Time at, const verify::Selector& selector) {
    journal::Journal& journal = journal_of(context);
    const journal::PastTable past = answer_of(journal.table_at(at, selector));
    const rtr::Snapshot snapshot{past.head.session, past.head.serial, past.table};
    engine::Status status = status_with_exceptions(past);
    status.snapshot = std::make_shared<const rtr::Snapshot>(snapshot);
    status.data = std::make_shared<const Dataset>();
    status.as_of = past.head.as_of;
    return {std::move(status),
            Object().with("at", at).with("kept", kept_in(journal)).with("ambiguous", past.ambiguous)};
}

}  // namespace

engine::Status status_with_exceptions(const journal::PastTable& past) {
    engine::ExceptionState exceptions;
    exceptions.in_force = past.exceptions;
    rtr::Table allowed;
    for (const engine::Exception& one : past.exceptions) allowed.add(std::get<rtr::Vrp>(one.rule.what));
    normalize(allowed);
    engine::Status status;
    status.exceptions = std::make_shared<const engine::ExceptionState>(std::move(exceptions));
    status.origins.allowed = std::make_shared<const rtr::Table>(std::move(allowed));
    return status;
}

std::set<rtr::Asn> ases_in_path(const Route& route) {
    std::set<rtr::Asn> ases;
    for (const PathSegment& segment : route.view().path.value_or(PathView())) {
        ases.insert(segment.asns.begin(), segment.asns.end());
    }
    return ases;
}

rtr::Table past_aspas(Context& context, Time at, const Route& route) {
    // Beyond so many look-ups, it is quicker to rebuild the whole table.
    constexpr std::size_t most_lookups = 32;
    const std::set<rtr::Asn> ases = ases_in_path(route);
    journal::Journal& journal = journal_of(context);
    if (ases.size() > most_lookups) return {.aspas = answer_of(journal.table_at(at, {})).table->aspas};
    rtr::Table found;
    for (const rtr::Asn asn : ases) {
        const rtr::SharedTable records = answer_of(journal.table_at(at, {.asn = asn})).table;
        if (const rtr::Aspa* aspa = records->find_aspa(asn)) found.aspas.push_back(*aspa);
    }
    return found;
}

Response get_past_validation(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "path", "from", "at"});
    const Route route = route_asked(query);
    const Past past = past_of(context, query.at.value(), {.prefix = route.prefix, .only_covering = true});
    const rtr::Table aspas = past_aspas(context, *query.at, route);
    return validation(past.status, route, path_verdict(route, aspas, policy_of(context, query)).with_all(past.members));
}

Response get_past_payloads(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "limit", "at"});
    const Past past = past_of(context, query.at.value(), query);
    return {.stream = stream_payloads(past.status, {}, query.limit, past.members)};
}

Response get_past_export(Context& context, const Request& request) {
    const Query query = export_query_of(request);
    const Query::Format format = format_asked(request, query);
    return export_of(past_of(context, query.at.value(), {}).status, format);
}

}  // namespace ccrtrd::admin
