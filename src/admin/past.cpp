// The routes that answer from the journal.
#include <utility>

#include "handlers.hpp"
#include "json_values.hpp"
#include "outline.hpp"
#include "streams.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

// A table of the past, dressed as a status so that the writers of the present can take it.
struct Past {
    engine::Status status;
    std::string members;  // that say so
};

Past past_of(Context& context, Time at, const verify::Selector& selector) {
    journal::Journal& journal = journal_of(context);
    const journal::PastTable past = answer_of(journal.table_at(at, selector));
    const rtr::Snapshot snapshot{past.head.session, past.head.serial, past.table};
    return {{.snapshot = std::make_shared<const rtr::Snapshot>(snapshot),
             .data = std::make_shared<const Dataset>(),
             .as_of = past.head.as_of},
            Object().with("at", time_or_null(at))
                    .with("kept", kept_in(journal))
                    .with("ambiguous", past.ambiguous)
                    .members() +
                ','};
}

journal::Window window_of(const Query& query) {
    if (query.since && query.until && *query.since > *query.until) throw Refused(400, "since is later than until");
    const Time day_before = query.until.value_or(Now::read().wall) - std::chrono::hours(24);
    return {query.since.value_or(day_before), query.until, query.cursor, query.limit.value_or(SIZE_MAX)};
}

// Writes a list that the journal gives a page at a time, and then the cursor.
template <class Page>
class PagedWriter {
public:
    using Fetch = std::function<journal::Answer<Page>(const journal::Window&)>;

    PagedWriter(const std::string& opening, Page first, journal::Window window, Fetch fetch)
        : page_(std::move(first)), window_(std::move(window)), fetch_(std::move(fetch)) {
        outline_.add_text(opening);
    }

    bool next(std::string& out) {
        while (!outline_.next(out)) {
            if (index_ < page_.items.size()) {
                outline_.add_text(std::exchange(separator_, ",\n"));
                add(page_.items[index_++]);
                continue;
            }
            window_.limit -= page_.items.size();
            if (!page_.more || window_.limit == 0) {
                out += "]," + Object().with("cursor", text(page_.cursor)).with("more", page_.more).members() + "}\n";
                return false;
            }
            window_.cursor = page_.cursor;
            window_.goes_on = true;
            page_ = answer_of(fetch_(window_));
            index_ = 0;
            // A long search for little must not keep other answers waiting.
            return true;
        }
        return true;
    }

private:
    void add(const journal::Change& change) {
        const journal::ChangeHead& head = change.head;
        outline_.add_change(Object()
                                .with("sequence", head.sequence)
                                .with("serial", head.serial)
                                .with("previous_serial", head.previous_serial)
                                .with("time", time_or_null(head.time))
                                .with("cause", text_or_null(head.cause))
                                .with("source", text_or_null(head.source))
                                .with("file", text_or_null(head.file))
                                .with("file_hash", text_or_null(head.file_hash ? to_hex(*head.file_hash) : ""))
                                .with("digest", text_or_null(head.digest ? to_hex(*head.digest) : ""))
                                .with("after_gap", head.after_gap)
                                .members(),
                            change.delta);
    }

    void add(const journal::PastEvent& event) {
        outline_.add_text(json::serialize(json::value(Object()
                                                          .with("sequence", event.sequence)
                                                          .with("time", time_or_null(event.time))
                                                          .with("kind", text(event.kind))
                                                          .with("level", text(event.level))
                                                          .with("text", text(event.text)))));
    }

    Page page_;
    journal::Window window_;
    Fetch fetch_;
    Outline outline_;
    std::size_t index_ = 0;
    const char* separator_ = "\n";
};

template <class Page, class Fetch>
Response paged(const std::string& opening, Page first, const journal::Window& window, Fetch fetch) {
    const auto writer = std::make_shared<PagedWriter<Page>>(opening, std::move(first), window, std::move(fetch));
    return {.stream = std::bind_front(&PagedWriter<Page>::next, writer)};
}

json::array gaps_of(const journal::ChangePage& page) {
    json::array gaps;
    for (const journal::Gap& gap : page.gaps) {
        gaps.push_back(Object()
                           .with("from", time_or_null(gap.from))
                           .with("until", time_or_null(gap.until))
                           .with("cause", text(gap.cause))
                           .with("after_sequence", gap.after));
    }
    return gaps;
}

}  // namespace

journal::Journal& journal_of(Context& context) {
    if (!context.backend.journal) throw Refused(503, "there is no journal");
    return *context.backend.journal;
}

Refused refusal_of(const journal::Fault& fault) {
    constexpr std::array statuses{404, 400, 400, 410, 503};
    return {statuses.at(static_cast<std::size_t>(fault.kind)), fault.text};
}

const char* kept_in(const journal::Journal& journal) { return journal.is_on_disk() ? "journal" : "memory"; }

Response get_past_validation(Context& context, const Request& request) {
    const Query query = route_asked(request.query, {"prefix", "asn", "at"}, HostBits::refuse);
    const Past past = past_of(context, query.at.value(), {.prefix = query.prefix, .only_covering = true});
    return validation(past.status, *query.prefix, *query.asn, past.members);
}

Response get_past_payloads(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "at"});
    const Past past = past_of(context, query.at.value(), query);
    return {.stream = stream_payloads(past.status, {}, past.members)};
}

Response get_past_export(Context& context, const Request& request) {
    const Query query = query_of(request, {"to", "at"});
    const Query::Format format = format_asked(request, query);
    return export_of(past_of(context, query.at.value(), {}).status, format);
}

Response get_past_changes(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "since", "until", "limit", "cursor"});
    const journal::Window window = window_of(query);
    journal::ChangePage first = answer_of(journal_of(context).changes(window, query));
    const std::string members = Object()
                                    .with("serial", first.serial ? json::value(*first.serial) : json::value())
                                    .with("since", time_or_null(first.oldest))
                                    .with("kept", kept_in(journal_of(context)))
                                    .with("gaps", gaps_of(first))
                                    .members();
    const auto fetch = [journal = context.backend.journal, query](const journal::Window& next) {
        return journal->changes(next, query);
    };
    return paged('{' + members + R"(,"changes":[)", std::move(first), window, fetch);
}

Response get_events(Context& context, const Request& request) {
    const journal::Window window = window_of(query_of(request, {"since", "until", "limit", "cursor"}));
    journal::Journal& journal = journal_of(context);
    return paged(fmt::format(R"({{"kept":"{}","events":[)", kept_in(journal)), answer_of(journal.events(window)),
                 window, std::bind_front(&journal::Journal::events, context.backend.journal));
}

}  // namespace ccrtrd::admin
