// What happened over time: changes, events and their sums.
#include <utility>

#include "ccrtrd/api/history.hpp"
#include "handlers/handlers.hpp"
#include "handlers/selected_impact.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::chrono::hours usual_period(24);

using SharedJournal = std::shared_ptr<journal::Journal>;
using SharedDelta = std::shared_ptr<const rtr::Delta>;

api::VrpsAndAspas first_vrps_and_aspas(const rtr::Table& table) {
    constexpr std::size_t most_records = 1000;
    api::VrpsAndAspas records;
    const auto add = [&records](const auto& record) {
        if (records.size() < most_records) records.emplace_back(record);
    };
    for_each_vrp(table, add);
    std::ranges::for_each(table.aspas, add);
    return records;
}

// The lists of an impact are fetched only when their change is written, so that a page of changes stays small.
SelectedImpact impact_of_change(const SharedJournal& journal, const journal::ChangeHead& head, const rtr::Delta& delta,
                                const Query& query) {
    const verify::Selector selector = query.selector();
    // A selection is counted from the whole lists.
    const std::size_t wanted = selector.selects_all() ? limit_of(query.max_records) : SIZE_MAX;
    verify::Impact whole;
    if (head.touched_routes() && wanted > 0) whole = answer_of(journal->impact_lists(head.sequence, wanted));
    whole.counts = head.impact.value_or(verify::ImpactCounts());
    if (selector.selects_all() || !head.touched_routes()) return {std::move(whole)};
    return select_impact(whole, selector, delta);
}

api::Change change_of(const SharedJournal& journal, const journal::ChangeHead& head, const SharedDelta& delta,
                      const Query& query) {
    const SelectedImpact selected = impact_of_change(journal, head, *delta, query);
    const std::size_t limit = limit_of(query.max_records);
    api::Change change{.serial = head.serial,
                       .previous_serial = head.previous_serial,
                       .time = head.time,
                       .cause = api::Cause::of(head.cause),
                       .source = head.source,
                       .digest = head.digest,
                       .losses = api::Losses::of(head.losses),
                       .impact = head.impact ? api::limited(selected.impact, limit) : std::nullopt,
                       .impact_partial = selected.is_partial,
                       .impact_pending = head.impact_pending,
                       .delta = api::Delta::of(delta, {query.selector(), limit})};
    for (const rtr::Vrp& vrp : head.by_protect) {
        const bool has_changed = delta->announced.has(vrp) || delta->withdrawn.has(vrp);
        if (has_changed && query.selector().selects(vrp) && change.by_protect.size() < limit)
            change.by_protect.push_back(vrp);
    }
    if (query.sequence && head.touched_routes()) {
        const rtr::Delta behind = records_behind(selected.impact, *delta);
        change.behind_impact =
            api::RecordsBehind{first_vrps_and_aspas(behind.announced), first_vrps_and_aspas(behind.withdrawn)};
    }
    return change;
}

// The changes that are in memory. The answer is whole even if the journal can add nothing to it. It also sets
// `has_earlier`.
Streamed<api::Change> recent_changes(const rtr::Snapshot& snapshot, const SharedJournal& journal, const Query& query,
                                     bool& has_earlier) {
    // The journal is asked for this many more, since changes may have been made after the request came.
    constexpr std::size_t later_changes = 100;
    using Heads = std::map<rtr::Serial, journal::ChangeHead>;
    const rtr::Serial oldest = snapshot.history.empty() ? snapshot.serial : snapshot.history.front()->from;
    return {[=, &has_earlier, steps = snapshot.history, heads = std::optional<Heads>(),
             next = std::size_t{0}](const auto& emit) mutable {
        if (!heads) {
            heads = journal ? journal->last_changes(steps.size() + later_changes).value_or(Heads()) : Heads();
            // A first table has no previous serial, and is no change.
            const journal::ChangeHead& before = (*heads)[oldest];
            has_earlier = before.previous_serial != 0 && before.time > Now::read().wall - usual_period;
        }
        while (next < steps.size()) {
            const std::shared_ptr<const rtr::Step>& step = steps[next++];
            const SharedDelta delta(step, &step->delta);
            const api::DeltaCounts counts = api::Delta::of(delta, {query.selector()}).counts;
            if (counts.announced + counts.withdrawn == 0) continue;
            journal::ChangeHead& head = (*heads)[step->to];
            std::tie(head.serial, head.previous_serial, head.time) = std::tie(step->to, step->from, step->time);
            emit(change_of(journal, head, delta, query));
            return true;
        }
        return false;
    }};
}

journal::Window window_of(const Query& query) {
    if (query.since && query.until && *query.since > *query.until) throw Refused(400, "since is later than until");
    journal::Window window{query.since, query.until, query.cursor, limit_of(query.limit)};
    window.follows = query.cursor.has_value();
    window.newest_first = is_ordered(query, "newest", "oldest") || query.sequence;
    window.only_with_impact = query.impact.value_or(false);
    if (query.sequence)
        window.sequence = static_cast<journal::Sequence>(std::min<std::uint64_t>(*query.sequence, INT64_MAX));
    if (!window.since && !window.newest_first) window.since = query.until.value_or(Now::read().wall) - usual_period;
    return window;
}

struct Period {
    Time since;
    Time until;
    std::size_t buckets = 0;
};

Period period_asked(const Request& request) {
    constexpr std::size_t usual_buckets = 60;
    constexpr std::size_t most_buckets = 1000;
    const Query query = query_of(request, {"since", "until", "buckets"});
    const Time until = query.until.value_or(Now::read().wall);
    const Period period{query.since.value_or(until - usual_period), until, limit_of(query.buckets, usual_buckets)};
    if (period.since > until) throw Refused(400, "since is later than until");
    if (period.buckets == 0 || period.buckets > most_buckets)
        throw Refused(400, fmt::format("buckets: want 1 to {}", most_buckets));
    return period;
}

api::PageStart page_start(Context& context, const journal::Window& window, std::optional<Time> begins) {
    api::PageStart start{context.kept(), begins, api::Coverage::all};
    if (!begins || (window.until && *window.until < *begins)) {
        start.covered = api::Coverage::none;
    } else if (window.since && !window.cursor && *window.since < *begins) {
        start.covered = api::Coverage::part;
    }
    return start;
}

// Produces the items of a list that the journal gives a page at a time, and at last sets `end`.
template <class Page, class Fetch, class Convert>
auto paged(Page page, journal::Window window, const Fetch& fetch, const Convert& convert, api::PageEnd& end) {
    return [page = std::move(page), window = std::move(window), fetch, convert, &end,
            next = std::size_t{0}](const auto& emit) mutable {
        if (next < page.items.size()) {
            emit(convert(std::move(page.items[next++])));
            return true;
        }
        window.limit -= page.items.size();
        end = {page.cursor, page.more};
        if (!page.more || window.limit == 0) return false;
        window.cursor = page.cursor;
        window.goes_on = true;
        page = answer_of(fetch(window));
        next = 0;
        return true;
    };
}

}  // namespace

Response get_recent_changes(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "max_records"});
    const engine::SharedStatus status = context.backend.cache();
    if (!status->snapshot) throw Refused(503, "there is no history yet: " + why_unhealthy(*status));
    const auto& steps = status->snapshot->history;
    const auto answer = std::make_shared<api::RecentChanges>(api::RecentChanges{
        status->snapshot->serial, steps.empty() ? std::nullopt : std::optional(steps.front()->time)});
    answer->changes = recent_changes(*status->snapshot, context.backend.journal, query, answer->has_earlier);
    return {.stream = json_stream(answer), .stream_asks_journal = true};
}

Response get_past_changes(Context& context, const Request& request) {
    const Query query = query_of(
        request, {"prefix", "asn", "since", "until", "limit", "cursor", "order", "sequence", "impact", "max_records"});
    const journal::Window window = window_of(query);
    journal::ChangePage first = answer_of(context.journal().changes(window, query.selector()));
    const auto answer = std::make_shared<api::Changes>(
        api::Changes{first.serial, page_start(context, window, first.oldest), api::gaps_of(first.gaps)});

    const SharedJournal journal = context.backend.journal;
    const auto fetch = [journal, query](const journal::Window& rest) {
        return journal->changes(rest, query.selector());
    };
    const auto convert = [journal, query](journal::Change past) {
        api::Change change = change_of(journal, past.head, std::make_shared<rtr::Delta>(std::move(past.delta)), query);
        change.sequence = past.head.sequence;
        change.file = past.head.file;
        change.file_hash = past.head.file_hash;
        change.after_gap = past.head.after_gap;
        return change;
    };
    answer->changes.produce = paged(std::move(first), window, fetch, convert, answer->end);
    return {.stream = json_stream(answer), .stream_asks_journal = true};
}

Response get_events(Context& context, const Request& request) {
    const journal::Window window = window_of(query_of(request, {"since", "until", "limit", "cursor", "order"}));
    journal::Page<journal::PastEvent> first = answer_of(context.journal().events(window));
    const auto answer = std::make_shared<api::Events>(api::Events{page_start(context, window, first.oldest)});
    const auto fetch = std::bind_front(&journal::Journal::events, context.backend.journal);
    answer->events.produce = paged(std::move(first), window, fetch, std::identity(), answer->end);
    return {.stream = json_stream(answer), .stream_asks_journal = true};
}

Response get_activity(Context& context, const Request& request) {
    const auto [since, until, buckets] = period_asked(request);
    const journal::Activity found = answer_of(context.journal().activity(since, until, buckets));
    return response_of(
        api::Activity{context.kept(), found.oldest, found.bucket_length, found.buckets, api::gaps_of(found.gaps)});
}

Response get_repository_history(Context& context, const Request& request) {
    const auto [since, until, buckets] = period_asked(request);
    const Seconds bucket = (until - since) / static_cast<std::int64_t>(buckets) + Seconds(1);
    return response_of(api::RepositoryHistories{context.kept(), since, until, bucket,
                                                answer_of(context.journal().repositories(since, until, bucket))});
}

}  // namespace ccrtrd::admin
