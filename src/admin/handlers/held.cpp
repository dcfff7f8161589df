// The records that routers get though a source lacks them, and the commands that end or extend a hold.
#include <algorithm>

#include "handlers/handlers.hpp"

namespace ccrtrd::admin {
namespace {

api::Hold hold_of(const engine::HoldStatus& hold) {
    return {hold.id, hold.reason, hold.since, hold.until, hold.records->counts(), api::Losses::of(hold.losses)};
}

api::Remarks end_of_hold(const std::vector<engine::HoldStatus>& holds, api::AnyRecord record) {
    const auto has_it = [record](const engine::HoldStatus& hold) {
        return std::visit([&hold](const auto* one) { return hold.has(*one); }, record);
    };
    return {.until = std::ranges::find_if(holds, has_it)->until};
}

// The one that was asked for, or else the first that is listed.
std::optional<engine::AcceptId> id_to_preview(const engine::Status& status, const Query& query) {
    if (query.id) return query.id;
    if (!status.holds.empty()) return status.holds.front().id;
    return status.passed_over.empty() ? std::nullopt : std::optional(status.passed_over.front().id);
}

void add_preview_of_accept(api::Held& held, Context& context, const engine::Status& status, const Query& query) {
    // Whatever waits for `accept` shows as a problem, so with no problem the engine need not be asked.
    engine::Reply reply;
    const std::optional<engine::AcceptId> id = id_to_preview(status, query);
    if ((id || !status.problems.empty()) && !status.follower) reply = context.backend.command(engine::Accept{id, true});
    if (!reply.message && query.id) throw Refused(404, reply.message.error());
    if (!reply.effect) return;

    const rtr::Delta& delta = *reply.effect->delta;
    const routes::SharedRoutes known = context.backend.known_routes();
    const auto walk = [&] { return impact_of(*known, *reply.effect); };
    held.accept = {id, *reply.message, delta.announced.counts().total(), delta.withdrawn.counts().total()};
    held.impact =
        api::limited(context.impact_of_accept.get(known, reply.effect->delta, {}, walk), limit_of(query.limit));
}

Response outcome_of(const engine::Reply& reply) {
    if (!reply.message) throw Refused(409, reply.message.error());
    return response_of(api::Done{.message = *reply.message, .warnings = reply.warnings});
}

}  // namespace

Response get_held(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "limit", "id"});
    const engine::SharedStatus status = context.backend.cache();
    const auto records = std::make_shared<rtr::Table>();
    for (const engine::HoldStatus& hold : status->holds) {
        if (query.id.value_or(hold.id) == hold.id) *records = unite(*records, *hold.records);
    }
    const api::Listing listing{query.selector(), limit_of(query.limit), std::bind_front(end_of_hold, status->holds)};
    api::Held held{.time = Now::read().wall,
                   .serial = status->snapshot ? std::optional(status->snapshot->serial) : std::nullopt,
                   .serving = status->serving,
                   .hold = hold_summary_of(*status),
                   .waits = converted(status->holds, hold_of),
                   .passed_over = status->passed_over,
                   .total = api::count_selected(*records, query.selector()).total(),
                   .records = api::Records::of(records, listing)};
    add_preview_of_accept(held, context, *status, query);
    return response_of(std::move(held));
}

Response post_accept(Context& context, const Request& request) {
    return outcome_of(context.backend.command(engine::Accept{query_of(request, {"id"}).id}));
}

Response post_hold(Context& context, const Request& request) {
    const Query query = query_of(request, {"id", "for"});
    if (!query.for_) throw Refused(400, "for: say how much longer the hold is to last, as in for=2h");
    return outcome_of(context.backend.command(engine::ExtendHold{query.id, *query.for_}));
}

Response get_disagreement(Context& context, const Request& request) {
    const Query query = query_of(request, {"source", "limit"});
    if (!query.source) throw Refused(400, "want a source, by its name in status");
    const engine::SharedStatus status = context.backend.cache();
    const auto source = std::ranges::find(status->sources, printable(*query.source),
                                          [](const engine::SourceStatus& one) { return printable(one.name); });
    if (source == status->sources.end()) throw Refused(404, fmt::format("source: none is named \"{}\"", *query.source));
    if (!source->table || !status->data) throw Refused(404, "source: no table of it is kept to compare");

    const api::Delta delta = api::Delta::of(std::make_shared<rtr::Delta>(diff(*status->data->table, *source->table)),
                                            {.limit = limit_of(query.limit)});
    return response_of(api::Disagreement{
        source->name, {delta.counts.announced, delta.counts.withdrawn}, delta.announced, delta.withdrawn});
}

}  // namespace ccrtrd::admin
