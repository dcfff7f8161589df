// What happened over time: changes, events and their sums.
#include <utility>

#include "handlers.hpp"
#include "outline.hpp"
#include "selected_impact.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::chrono::hours usual_period(24);

Json hex_or_null(const std::optional<Digest>& digest) { return digest ? Json(to_hex(*digest)) : Json(); }

// Makes the members that say why a change came and what it did. The lists of its impact are fetched only then, so that
// a page of changes stays small.
class ChangeDescriber {
public:
    ChangeDescriber(std::shared_ptr<journal::Journal> journal, const Query& query)
        : journal_(std::move(journal)),
          selector_{query.prefix, query.asn},
          limit_(query.max_records.value_or(SIZE_MAX)),
          is_of_one_change_(query.sequence.has_value()) {}

    [[nodiscard]] Object members_of(const journal::ChangeHead& head, const rtr::Delta& delta) const {
        const SelectedImpact selected = impact_of(head, delta);
        Object members = Object()
                             .with("cause", text_or_null(head.cause))
                             .with("source", text_or_null(head.source))
                             .with("digest", hex_or_null(head.digest))
                             .with("impact", head.impact ? json_of(selected.impact, limit_) : Json())
                             .with("impact_partial", selected.is_partial)
                             .with("impact_pending", head.impact_pending);
        if (is_of_one_change_ && head.touched_routes()) members.add("behind_impact", behind(selected.impact, delta));
        return members;
    }

private:
    [[nodiscard]] SelectedImpact impact_of(const journal::ChangeHead& head, const rtr::Delta& delta) const {
        // A selection is counted from the whole lists.
        const std::size_t wanted = selector_.selects_all() ? limit_ : SIZE_MAX;
        verify::Impact whole;
        if (head.touched_routes() && wanted > 0) whole = answer_of(journal_->impact_lists(head.sequence, wanted));
        whole.counts = head.impact.value_or(verify::ImpactCounts());
        if (selector_.selects_all() || !head.touched_routes()) return {std::move(whole)};
        return select_impact(whole, selector_, delta);
    }

    static Json behind(const verify::Impact& impact, const rtr::Delta& delta) {
        constexpr std::size_t most_records = 1000;
        const auto write = [](const rtr::Table& half) {
            Array records;
            std::size_t count = 0;
            const auto add = [&](const auto& record) {
                if (count < most_records) records.add(object_of(record));
                ++count;
            };
            for_each_vrp(half, add);
            std::ranges::for_each(half.aspas, add);
            return records;
        };
        const rtr::Delta found = records_behind(impact, delta);
        return Object().with("announced", write(found.announced)).with("withdrawn", write(found.withdrawn));
    }

    std::shared_ptr<journal::Journal> journal_;
    verify::Selector selector_;
    std::size_t limit_;
    bool is_of_one_change_;
};

// The changes that are in memory. It outlines one only when its turn comes, since there may be thousands.
class RecentChangesWriter {
public:
    RecentChangesWriter(const rtr::Snapshot& snapshot, const Query& query, std::shared_ptr<journal::Journal> journal)
        : history_(snapshot.history),
          journal_(std::move(journal)),
          describer_(journal_, query),
          outline_(query, query.max_records.value_or(SIZE_MAX)) {
        const Json since = history_.empty() ? Json() : Json(history_.front()->time);
        outline_.add_text(Object().with("serial", snapshot.serial).with("since", since).until("changes") + '[');
    }

    bool next(std::string& out) {
        // The answer is whole even if the journal can add nothing to it.
        if (!has_begun_ && journal_) {
            heads_ = journal_->last_changes(history_.size() + later_changes).value_or(heads_);
        }
        has_begun_ = true;
        while (!outline_.next(out)) {
            if (step_ == history_.size()) {
                out += "]}\n";
                return false;
            }
            add(*history_[step_]);
            ++step_;
        }
        return true;
    }

private:
    // The journal is asked for this many more, since changes may have been made after the request came.
    static constexpr std::size_t later_changes = 100;

    void add(const rtr::Step& step) {
        const rtr::Delta& delta = step.delta;
        if ((outline_.count_selected(delta.announced) + outline_.count_selected(delta.withdrawn)).total() == 0) return;
        outline_.add_text(separator_.next());
        outline_.add_delta(Object()
                               .with("serial", step.to)
                               .with("previous_serial", step.from)
                               .with("time", step.time)
                               .with_all(describer_.members_of(heads_[step.to], delta)),
                           delta);
    }

    decltype(rtr::Snapshot::history) history_;
    std::shared_ptr<journal::Journal> journal_;
    ChangeDescriber describer_;
    std::map<rtr::Serial, journal::ChangeHead> heads_;
    Outline outline_;
    bool has_begun_ = false;
    std::size_t step_ = 0;
    Separator separator_;
};

// How much of the time that was asked about lies after the journal's beginning.
const char* coverage_of(const journal::Window& window, std::optional<Time> begins) {
    if (!begins || (window.until && *window.until < *begins)) return "none";
    return window.since && !window.cursor && *window.since < *begins ? "part" : "all";
}

// Writes a list that the journal gives a page at a time, and then the cursor.
template <class Page>
class PagedWriter {
public:
    using Fetch = std::function<journal::Answer<Page>(journal::Journal&, const journal::Window&)>;

    PagedWriter(Context& context, const Query& query, journal::Window window, Fetch fetch)
        : journal_(context.backend.journal),
          describer_(journal_, query),
          window_(std::move(window)),
          fetch_(std::move(fetch)),
          page_(answer_of(fetch_(journal_of(context), window_))),
          outline_({}, query.max_records.value_or(SIZE_MAX)) {}

    [[nodiscard]] const Page& first_page() const { return page_; }
    void open(Object members, const char* list) {
        members.add("since", page_.oldest);
        members.add("covered", coverage_of(window_, page_.oldest));
        outline_.add_text(std::move(members).until(list) + '[');
    }

    bool next(std::string& out) {
        while (!outline_.next(out)) {
            if (index_ < page_.items.size()) {
                outline_.add_text(separator_.next());
                add(page_.items[index_]);
                ++index_;
                continue;
            }
            window_.limit -= page_.items.size();
            if (!page_.more || window_.limit == 0) {
                out += ']' + Object().with("cursor", page_.cursor).with("more", page_.more).as_rest() + '\n';
                return false;
            }
            window_.cursor = page_.cursor;
            window_.goes_on = true;
            page_ = answer_of(fetch_(*journal_, window_));
            index_ = 0;
            // A long search for little must not keep other answers waiting.
            return true;
        }
        return true;
    }

private:
    void add(const journal::Change& change) {
        const journal::ChangeHead& head = change.head;
        outline_.add_delta(Object()
                               .with("sequence", head.sequence)
                               .with("serial", head.serial)
                               .with("previous_serial", head.previous_serial)
                               .with("time", head.time)
                               .with("file", text_or_null(head.file))
                               .with("file_hash", hex_or_null(head.file_hash))
                               .with("after_gap", head.after_gap)
                               .with_all(describer_.members_of(head, change.delta)),
                           change.delta);
    }

    void add(const journal::PastEvent& event) {
        const Json whole = Object()
                               .with("sequence", event.sequence)
                               .with("time", event.time)
                               .with("kind", event.kind)
                               .with("level", event.level)
                               .with("text", event.text);
        outline_.add_text(whole.text());
    }

    std::shared_ptr<journal::Journal> journal_;
    ChangeDescriber describer_;
    journal::Window window_;
    Fetch fetch_;
    Page page_;
    Outline outline_;
    std::size_t index_ = 0;
    Separator separator_;
};

journal::Window window_of(const Query& query) {
    if (query.since && query.until && *query.since > *query.until) throw Refused(400, "since is later than until");
    journal::Window window{query.since, query.until, query.cursor, query.limit.value_or(SIZE_MAX)};
    window.follows = query.cursor.has_value();
    window.newest_first = is_ordered(query, "newest", "oldest") || query.sequence;
    window.only_with_impact = query.impact.value_or(false);
    if (query.sequence)
        window.sequence = static_cast<journal::Sequence>(std::min<std::uint64_t>(*query.sequence, INT64_MAX));
    if (!window.since && !window.newest_first) window.since = query.until.value_or(Now::read().wall) - usual_period;
    return window;
}

Object bucket_of(const journal::Activity::Bucket& bucket) {
    return Object()
        .with("from", bucket.from)
        .with("until", bucket.until)
        .with("changes", bucket.changes)
        .with("announced", bucket.announced)
        .with("withdrawn", bucket.withdrawn)
        .with("invalidated", bucket.invalidated)
        .with("recovered", bucket.recovered)
        .with("waits", bucket.waits)
        .with("switches", bucket.switches);
}

}  // namespace

Response get_recent_changes(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "max_records"});
    const engine::SharedStatus status = context.backend.cache();
    if (!status->snapshot) throw Refused(503, "there is no history yet: " + why_unhealthy(*status));
    const auto writer = std::make_shared<RecentChangesWriter>(*status->snapshot, query, context.backend.journal);
    return {.stream = std::bind_front(&RecentChangesWriter::next, writer), .stream_asks_journal = true};
}

Response get_past_changes(Context& context, const Request& request) {
    const Query query = query_of(
        request, {"prefix", "asn", "since", "until", "limit", "cursor", "order", "sequence", "impact", "max_records"});
    const auto fetch = [selector = verify::Selector{query.prefix, query.asn}](journal::Journal& journal,
                                                                              const journal::Window& window) {
        return journal.changes(window, selector);
    };
    const auto writer = std::make_shared<PagedWriter<journal::ChangePage>>(context, query, window_of(query), fetch);
    const journal::ChangePage& first = writer->first_page();
    writer->open(Object()
                     .with("serial", first.serial)
                     .with("kept", kept_in(journal_of(context)))
                     .with("gaps", gaps_of(first.gaps)),
                 "changes");
    return {.stream = [writer](std::string& out) { return writer->next(out); }, .stream_asks_journal = true};
}

Response get_events(Context& context, const Request& request) {
    const Query query = query_of(request, {"since", "until", "limit", "cursor", "order"});
    const auto writer = std::make_shared<PagedWriter<journal::Page<journal::PastEvent>>>(
        context, query, window_of(query), &journal::Journal::events);
    writer->open(Object().with("kept", kept_in(journal_of(context))), "events");
    return {.stream = [writer](std::string& out) { return writer->next(out); }, .stream_asks_journal = true};
}

Response get_activity(Context& context, const Request& request) {
    constexpr std::size_t usual_buckets = 60;
    constexpr std::size_t most_buckets = 1000;
    const Query query = query_of(request, {"since", "until", "buckets"});
    const Time until = query.until.value_or(Now::read().wall);
    const Time since = query.since.value_or(until - usual_period);
    const std::size_t buckets = query.buckets.value_or(usual_buckets);
    if (since > until) throw Refused(400, "since is later than until");
    if (buckets == 0 || buckets > most_buckets) throw Refused(400, fmt::format("buckets: want 1 to {}", most_buckets));

    const journal::Activity activity = answer_of(journal_of(context).activity(since, until, buckets));
    return {.body = Object()
                        .with("kept", kept_in(journal_of(context)))
                        .with("oldest", activity.oldest)
                        .with("bucket_seconds", activity.bucket_length)
                        .with("buckets", array_of(activity.buckets, bucket_of))
                        .with("gaps", gaps_of(activity.gaps))
                        .line()};
}

}  // namespace ccrtrd::admin
