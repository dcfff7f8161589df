// The records that routers get though a source lacks them, and the other way round.
#include <algorithm>

#include "handlers.hpp"
#include "outline.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

bool is_among(const rtr::Vrp& vrp, const rtr::Table& table) { return table.has(vrp); }
bool is_among(const rtr::Aspa& aspa, const rtr::Table& table) { return table.find_aspa(aspa.customer) != nullptr; }
bool is_among(const rtr::RouterKey& key, const rtr::Table& table) {
    return std::ranges::binary_search(table.keys, key);
}

Remarks ends_of_waits(const std::vector<engine::WaitStatus>& waits) {
    return Remarks([waits](Object& object, const auto& record) {
        const auto holds = [&](const engine::WaitStatus& wait) { return is_among(record, *wait.records); };
        object.add("until", std::ranges::find_if(waits, holds)->until);
    });
}

Object wait_of(const engine::WaitStatus& wait) {
    return Object()
        .with("reason", wait.reason)
        .with("until", wait.until)
        .with("counts", object_of(wait.records->counts()));
}

// The members `accept` and `impact`.
Object preview_of_accept(Context& context, const engine::Status& status, std::size_t limit) {
    // Whatever waits for `accept` shows as a problem, so with no problem the engine need not be asked.
    engine::Reply reply;
    if (!status.problems.empty() && !status.follower) reply = context.backend.command(engine::Accept{.dry_run = true});
    if (!reply.message) throw Refused(503, reply.message.error());
    if (!reply.effect) return Object().with("accept", {}).with("impact", {});

    const rtr::Delta& delta = *reply.effect->delta;
    const routes::SharedRoutes known = context.backend.known_routes();
    const std::optional<verify::Impact>& impact =
        context.impact_of_accept.get(known, reply.effect->delta, "", [&] { return impact_of(*known, *reply.effect); });
    return Object()
        .with("accept", Object()
                            .with("message", *reply.message)
                            .with("announced", delta.announced.counts().total())
                            .with("withdrawn", delta.withdrawn.counts().total()))
        .with("impact", impact ? json_of(*impact, limit) : Json());
}

}  // namespace

Response get_held(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "limit"});
    const std::size_t limit = query.limit.value_or(SIZE_MAX);
    const engine::SharedStatus status = context.backend.cache();
    const std::vector<engine::WaitStatus> waits = status->hold ? status->hold->each : std::vector<engine::WaitStatus>();
    const auto records = std::make_shared<rtr::Table>();
    for (const engine::WaitStatus& wait : waits) *records = unite(*records, *wait.records);

    const auto outline = std::make_shared<Outline>(query, limit, ends_of_waits(waits));
    outline->add_records(Object()
                             .with("time", Now::read().wall)
                             .with("serial", status->snapshot ? Json(status->snapshot->serial) : Json())
                             .with("hold", hold_or_null(*status))
                             .with("waits", array_of(waits, wait_of))
                             .with("total", outline->count_selected(*records).total())
                             .with_all(preview_of_accept(context, *status, limit)),
                         *records);
    outline->add_text("}");
    return {.stream = stream_of(outline, records)};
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
