// Changes and events, a page at a time.
#include <algorithm>

#include "questions/cursor.hpp"
#include "questions/queries.hpp"
#include "tables/exceptions.hpp"
#include "tables/schema.hpp"

namespace ccrtrd::journal::queries {
namespace {

// Writes wait behind a page, and a page is held in memory.
constexpr std::size_t most_items = 2000;
constexpr std::size_t most_records = 20'000;

std::vector<Gap> gaps_in(JournalDb& db, Time since, Time until, const std::optional<Cursor>& cursor) {
    std::vector<Gap> gaps;
    std::optional<Time> ended;
    Rows spans = db.database().query("SELECT span, began, ended, gap_before FROM spans WHERE span >= ? ORDER BY span",
                                     cursor ? cursor->span : 0);
    while (spans.next()) {
        const Time began = spans.time(1);
        if (ended && std::max(*ended, began) >= since && std::min(*ended, began) <= until) {
            const std::optional<Sequence> after = db.database().number(
                "SELECT change FROM changes WHERE span < ? ORDER BY span DESC, time DESC, change DESC LIMIT 1",
                spans.number(0));
            gaps.push_back({*ended, began, spans.named<GapCause>(3).value_or(GapCause::down), after.value_or(0)});
        }
        ended = spans.time(2);
    }
    if (ended && !db.open_span() && !cursor && *ended <= until) {
        gaps.push_back({*ended, std::nullopt, db.gap(), db.head().sequence});
    }
    return gaps;
}

ChangeHead listed_head(JournalDb& db, Sequence change) {
    ChangeHead head = head_of(db.database(), change);
    head.impact_pending = db.impacts().is_pending(change, Instant::clock::now());
    head.by_protect = protections_changed_with(db.database(), head);
    return head;
}

std::size_t size_of(const rtr::Delta& delta) {
    return delta.announced.counts().total() + delta.withdrawn.counts().total();
}

ChangePage empty_page(JournalDb& db, std::vector<Gap> gaps) {
    ChangePage page{.gaps = std::move(gaps)};
    if (db.table()) {
        page.serial = db.head().serial;
        page.oldest = head_of(db.database(), *db.database().number("SELECT min(change) FROM changes")).time;
    }
    return page;
}

// The newest sequence number that a walk back in time has yet to see.
Answer<Sequence> start_of_walk_back(JournalDb& db, Cursor::Kind kind, const Window& window, Sequence newest) {
    if (!window.cursor) return newest;
    const Answer<Cursor> from = parse_cursor(db, kind, *window.cursor, 0, newest + 1);
    if (!from) return std::unexpected(from.error());
    return from->last - 1;
}

Answer<ChangePage> newest_changes(JournalDb& db, const Window& window, const verify::Selector& selector) {
    const Time until = window.until.value_or(Time::max());
    const Answer<Sequence> start = start_of_walk_back(db, Cursor::Kind::older_changes, window, db.head().sequence);
    if (!start) return std::unexpected(start.error());
    const Sequence newest = std::min(*start, window.sequence.value_or(*start));
    const Sequence oldest =
        window.sequence.value_or(first_change_since(db.database(), window.earliest()).value_or(newest + 1));

    // The indexes by prefix and AS give the oldest first.
    std::vector<Sequence> selected;
    if (!selector.selects_all()) {
        db.records().visit(selector, oldest - 1, newest, [&](Sequence change, const rtr::Delta& delta) {
            if (!delta.empty()) selected.push_back(change);
            return true;
        });
    }
    ChangePage page = empty_page(
        db, window.cursor || window.sequence ? std::vector<Gap>() : gaps_in(db, window.earliest(), until, {}));
    Sequence last = newest + 1;
    std::size_t records = 0;
    Rows rows = db.database().query(
        "SELECT change FROM changes LEFT JOIN impacts USING (change) WHERE change BETWEEN ? AND ? AND time BETWEEN ? "
        "AND ? AND announcements + withdrawals > 0 AND (NOT ? OR invalidated + recovered > 0) ORDER BY change DESC",
        oldest, newest, window.earliest(), until, window.only_with_impact ? 1 : 0);
    while (rows.next()) {
        if (!selector.selects_all() && !std::ranges::binary_search(selected, rows.number(0))) continue;
        page.more = page.items.size() >= std::min(window.limit, most_items) || records >= most_records;
        if (page.more) break;
        last = rows.number(0);
        db.records().visit(selector, last - 1, last, [&](Sequence change, rtr::Delta delta) {
            records += size_of(delta);
            page.items.push_back({listed_head(db, change), std::move(delta)});
            return true;
        });
    }
    page.cursor = text_of(db, {Cursor::Kind::older_changes, last});
    return page;
}

Page<PastEvent> empty_event_page(JournalDb& db) {
    Rows first = db.database().query("SELECT time FROM events ORDER BY event LIMIT 1");
    return {.oldest = first.next() ? std::optional(first.time(0)) : std::nullopt};
}

// Takes the rows of events, and returns the sequence number of the last one taken.
std::optional<Sequence> fill(Page<PastEvent>& page, Rows rows, std::size_t limit) {
    while (rows.next()) {
        page.more = page.items.size() >= std::min(limit, most_items);
        if (page.more) break;
        page.items.push_back({rows.number(0), rows.time(1), rows.text(2), rows.text(3), rows.text(4)});
    }
    return page.items.empty() ? std::nullopt : std::optional(page.items.back().sequence);
}

Answer<Page<PastEvent>> newest_events(JournalDb& db, const Window& window, Sequence newest) {
    const Answer<Sequence> start = start_of_walk_back(db, Cursor::Kind::older_events, window, newest);
    if (!start) return std::unexpected(start.error());
    Page<PastEvent> page = empty_event_page(db);
    Rows rows = db.database().query(
        "SELECT event, time, kind, level, text FROM events WHERE event <= ? AND time BETWEEN ? AND ? "
        "ORDER BY event DESC",
        *start, window.earliest(), window.until.value_or(Time::max()));
    const Sequence last = fill(page, std::move(rows), window.limit).value_or(*start + 1);
    page.cursor = text_of(db, {Cursor::Kind::older_events, last});
    return page;
}

}  // namespace

// Time ascends within a span, so one look into the index does for each. Only a few changes are older than every span.
std::optional<Sequence> first_change_since(Database& database, Time since) {
    return database.number(
        "SELECT min(change) FROM ("
        "SELECT (SELECT change FROM changes WHERE span = spans.span AND time >= ?1 ORDER BY time, change LIMIT 1) "
        "AS change FROM spans UNION ALL "
        "SELECT change FROM changes WHERE span < (SELECT ifnull(min(span), ?2) FROM spans) AND time >= ?1)",
        since, INT64_MAX);
}

std::vector<Gap> last_gaps(JournalDb& db, Time since, Time until, std::size_t most) {
    std::vector<Gap> gaps = gaps_in(db, since, until, std::nullopt);
    if (gaps.size() > most) gaps.erase(gaps.begin(), gaps.end() - static_cast<std::ptrdiff_t>(most));
    return gaps;
}

Answer<ChangePage> changes(JournalDb& db, const Window& window, const verify::Selector& selector) {
    if (window.newest_first) return newest_changes(db, window, selector);
    Database& database = db.database();
    const Sequence oldest = database.number("SELECT min(change) FROM changes").value_or(0);
    const Sequence newest = db.head().sequence;
    const Time since = window.earliest();
    const Time until = window.until.value_or(Time::max());
    std::optional<Cursor> from;
    if (window.cursor) {
        // A cursor that was given before the first table has missed nothing, since that table is no change.
        const Answer<Cursor> parsed =
            parse_cursor(db, Cursor::Kind::changes, *window.cursor, oldest == 1 ? 0 : oldest, newest);
        if (!parsed) return std::unexpected(parsed.error());
        from = *parsed;
    }

    ChangePage page = empty_page(db, gaps_in(db, since, until, from));
    // Times need not ascend, so these two only narrow the search.
    Sequence after = from ? from->last : 0;
    const Sequence too_early = first_change_since(database, since).value_or(newest + 1) - 1;
    const auto first =
        database.number("SELECT change FROM changes WHERE change > ? AND time BETWEEN ? AND ? ORDER BY change LIMIT 1",
                        std::max(after, too_early), since, until);
    const Sequence last =
        database.number("SELECT change FROM changes WHERE time <= ? ORDER BY change DESC LIMIT 1", until).value_or(0);
    after = first ? *first - 1 : std::max(after, last);

    bool awaits_impact = false;
    std::size_t looked_at = 0;
    std::size_t records = 0;
    db.records().visit(selector, after, last, [&](Sequence change, rtr::Delta delta) {
        const bool is_full = looked_at >= most_items || records >= most_records;
        ++looked_at;
        const std::optional<ChangeHead> head = delta.empty() ? std::nullopt : std::optional(listed_head(db, change));
        // A reader who follows by cursor sees each change once, so it must be whole by then.
        awaits_impact = head && head->impact_pending && window.follows;
        if (awaits_impact) return false;
        const bool listed =
            head && head->time >= since && head->time <= until && (!window.only_with_impact || head->touched_routes());
        page.more = is_full || (listed && page.items.size() >= window.limit);
        if (page.more) return false;
        after = change;
        if (!listed) return true;
        records += size_of(delta);
        page.items.push_back({*head, std::move(delta)});
        return true;
    });
    if (!page.more && !awaits_impact) after = std::max(after, last);
    page.cursor = text_of(db, {Cursor::Kind::changes, std::max(after, oldest),
                               database.number("SELECT max(span) FROM spans").value_or(0)});
    return page;
}

Answer<Page<PastEvent>> events(JournalDb& db, const Window& window) {
    Database& database = db.database();
    const Sequence newest = database.number("SELECT seq FROM sqlite_sequence WHERE name = 'events'").value_or(0);
    if (window.newest_first) return newest_events(db, window, newest);
    const Sequence oldest = database.number("SELECT min(event) FROM events").value_or(newest + 1) - 1;
    Sequence after = oldest;
    if (window.cursor) {
        const Answer<Cursor> parsed = parse_cursor(db, Cursor::Kind::events, *window.cursor, oldest, newest);
        if (!parsed) return std::unexpected(parsed.error());
        after = parsed->last;
    }
    Page<PastEvent> page = empty_event_page(db);
    Rows rows = database.query(
        "SELECT event, time, kind, level, text FROM events WHERE event > ? AND time BETWEEN ? AND ? ORDER BY event",
        after, window.earliest(), window.until.value_or(Time::max()));
    after = fill(page, std::move(rows), window.limit).value_or(after);
    if (!page.more && !window.until) after = newest;
    page.cursor = text_of(db, {Cursor::Kind::events, after});
    return page;
}

std::map<rtr::Serial, ChangeHead> last_changes(JournalDb& db, std::size_t count) {
    std::map<rtr::Serial, ChangeHead> heads;
    Rows rows = db.database().query("SELECT change FROM changes ORDER BY change DESC LIMIT ?",
                                    static_cast<std::int64_t>(count));
    while (rows.next()) {
        ChangeHead head = listed_head(db, rows.number(0));
        heads.try_emplace(head.serial, std::move(head));
    }
    return heads;
}

}  // namespace ccrtrd::journal::queries
