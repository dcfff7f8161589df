// The records that routers get though a source lacks them, and the commands that end or extend a hold.
#include <algorithm>

#include "handlers.hpp"
#include "outline.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

Remarks remarks_on(const std::vector<engine::HoldStatus>& holds) {
    return Remarks([holds](Object& object, const auto& record) {
        const auto hold = std::ranges::find_if(holds, [&](const engine::HoldStatus& one) { return one.has(record); });
        object.add("until", hold->until);
    });
}

Object hold_of(const engine::HoldStatus& hold) {
    return Object()
        .with("id", hold.id)
        .with("reason", hold.reason)
        .with("since", hold.since)
        .with("until", hold.until)
        .with("counts", object_of(hold.records->counts()));
}

Object passed_over_of(const engine::PassedOverStatus& file) {
    return Object().with("id", file.id).with("source", file.source).with("file", file.file).with("reason", file.reason);
}

// The one that was asked for, or else the first that is listed.
std::optional<engine::AcceptId> id_to_preview(const engine::Status& status, const Query& query) {
    if (query.id) return query.id;
    if (!status.holds.empty()) return status.holds.front().id;
    return status.passed_over.empty() ? std::nullopt : std::optional(status.passed_over.front().id);
}

Response outcome_of(const engine::Reply& reply) {
    if (!reply.message) throw Refused(409, reply.message.error());
    return {.body = Object().with("message", *reply.message).with("warnings", array_of(reply.warnings)).line()};
}

// The members `accept` and `impact`.
Object preview_of_accept(Context& context, const engine::Status& status, const Query& query) {
    // Whatever waits for `accept` shows as a problem, so with no problem the engine need not be asked.
    engine::Reply reply;
    const std::optional<engine::AcceptId> id = id_to_preview(status, query);
    if ((id || !status.problems.empty()) && !status.follower) reply = context.backend.command(engine::Accept{id, true});
    if (!reply.message && query.id) throw Refused(404, reply.message.error());
    if (!reply.effect) return Object().with("accept", {}).with("impact", {});

    const rtr::Delta& delta = *reply.effect->delta;
    const routes::SharedRoutes known = context.backend.known_routes();
    const std::optional<verify::Impact>& impact =
        context.impact_of_accept.get(known, reply.effect->delta, "", [&] { return impact_of(*known, *reply.effect); });
    return Object()
        .with("accept", Object()
                            .with("id", id)
                            .with("message", *reply.message)
                            .with("announced", delta.announced.counts().total())
                            .with("withdrawn", delta.withdrawn.counts().total()))
        .with("impact", impact ? json_of(*impact, query.limit.value_or(SIZE_MAX)) : Json());
}

}  // namespace

Response get_held(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "limit", "id"});
    const std::size_t limit = query.limit.value_or(SIZE_MAX);
    const engine::SharedStatus status = context.backend.cache();
    const auto records = std::make_shared<rtr::Table>();
    for (const engine::HoldStatus& hold : status->holds) {
        if (query.id.value_or(hold.id) == hold.id) *records = unite(*records, *hold.records);
    }

    const auto outline = std::make_shared<Outline>(query, limit, remarks_on(status->holds));
    outline->add_records(Object()
                             .with("time", Now::read().wall)
                             .with("serial", status->snapshot ? Json(status->snapshot->serial) : Json())
                             .with("hold", hold_or_null(*status))
                             .with("waits", array_of(status->holds, hold_of))
                             .with("passed_over", array_of(status->passed_over, passed_over_of))
                             .with("total", outline->count_selected(*records).total())
                             .with_all(preview_of_accept(context, *status, query)),
                         *records);
    outline->add_text("}");
    return {.stream = stream_of(outline, records)};
}

Response post_accept(Context& context, const Request& request) {
    return outcome_of(context.backend.command(engine::Accept{query_of(request, {"id"}).id}));
}

Response post_hold(Context& context, const Request& request) {
    const Query query = query_of(request, {"id", "for"});
    if (!query.duration) throw Refused(400, "for: say how much longer the hold is to last, as in for=2h");
    return outcome_of(context.backend.command(engine::ExtendHold{query.id, *query.duration}));
}

Response get_disagreement(Context& context, const Request& request) {
    const Query query = query_of(request, {"source", "limit"});
    if (!query.source) throw Refused(400, "want a source, by its name in status");
    const engine::SharedStatus status = context.backend.cache();
    const auto source = std::ranges::find(status->sources, printable(*query.source),
                                          [](const engine::SourceStatus& one) { return printable(one.name); });
    if (source == status->sources.end()) throw Refused(404, fmt::format("source: none is named \"{}\"", *query.source));
    if (!source->table || !status->data) throw Refused(404, "source: no table of it is kept to compare");

    const auto delta = std::make_shared<const rtr::Delta>(diff(*status->data->table, *source->table));
    const auto outline = std::make_shared<Outline>(query, query.limit.value_or(SIZE_MAX));
    outline->add_delta(Object().with("source", source->name), *delta, "extra", "lacking");
    return {.stream = stream_of(outline, delta)};
}

}  // namespace ccrtrd::admin
