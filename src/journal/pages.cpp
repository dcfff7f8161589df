// Changes and events, a page at a time.
#include "ccrtrd/base/text.hpp"
#include "queries.hpp"
#include "schema.hpp"

namespace ccrtrd::journal::queries {
namespace {

// Writes wait behind a page, and a page is held in memory.
constexpr std::size_t most_items = 2000;
constexpr std::size_t most_records = 20'000;

// Where a reader has got to, written as JOURNAL-KIND-SEQUENCE-SPAN.
struct Cursor {
    Sequence after = 0;
    std::int64_t span = 0;  // the newest whose gap has been told
};

std::string id_of(Book& book) {
    Rows row = book.database().query("SELECT id FROM about");
    if (!row.next()) throw Damaged("it has no id");
    return row.text(0);
}

std::string text_of(Book& book, char kind, const Cursor& cursor) {
    return fmt::format("{}-{}-{}-{}", id_of(book), kind, cursor.after, cursor.span);
}

Answer<Cursor> parse_cursor(Book& book, char kind, std::string_view text, Sequence oldest, Sequence newest) {
    std::vector<std::string_view> parts;
    for (std::size_t dash = 0; dash != std::string_view::npos && parts.size() <= 4;) {
        dash = text.find('-');
        parts.push_back(text.substr(0, dash));
        text.remove_prefix(std::min(parts.back().size() + 1, text.size()));
    }
    const auto after = parts.size() == 4 ? parse_number(parts[2]) : std::nullopt;
    const auto span = parts.size() == 4 ? parse_number(parts[3]) : std::nullopt;
    if (!after || !span || *after > INT64_MAX || *span > INT64_MAX || parts[1] != std::string_view(&kind, 1)) {
        return std::unexpected(Fault{Fault::Kind::bad_cursor, "cursor: want one that this route gave"});
    }
    const Cursor cursor{static_cast<Sequence>(*after), static_cast<std::int64_t>(*span)};
    if (parts[0] != id_of(book) || cursor.after > newest) {
        return std::unexpected(Fault{Fault::Kind::lost_cursor, "the cursor is of another journal; go on by since"});
    }
    if (cursor.after < oldest) {
        return std::unexpected(
            Fault{Fault::Kind::lost_cursor, "entries after the cursor have been pruned; go on by since"});
    }
    return cursor;
}

std::vector<Gap> gaps_in(Book& book, Time since, Time until, const std::optional<Cursor>& cursor) {
    std::vector<Gap> gaps;
    std::optional<Time> ended;
    Rows spans = book.database().query("SELECT span, began, ended, gap_before FROM spans WHERE span >= ? ORDER BY span",
                                       cursor ? cursor->span : 0);
    while (spans.next()) {
        const Time began = spans.time(1);
        if (ended && std::max(*ended, began) >= since && std::min(*ended, began) <= until) {
            const std::optional<Sequence> after = book.database().number(
                "SELECT change FROM changes WHERE span < ? ORDER BY span DESC, time DESC, change DESC LIMIT 1",
                spans.number(0));
            gaps.push_back({*ended, began, spans.text(3), after.value_or(0)});
        }
        ended = spans.time(2);
    }
    if (ended && !book.open_span() && !cursor && *ended <= until) {
        gaps.push_back({*ended, std::nullopt, book.gap(), book.head().sequence});
    }
    return gaps;
}

// Time ascends within a span, so one look into the index does for each. Only a few changes are older than every span.
std::optional<Sequence> first_change_since(Database& database, Time since) {
    return database.number(
        "SELECT min(change) FROM ("
        "SELECT (SELECT change FROM changes WHERE span = spans.span AND time >= ?1 ORDER BY time, change LIMIT 1) "
        "AS change FROM spans UNION ALL "
        "SELECT change FROM changes WHERE span < (SELECT ifnull(min(span), ?2) FROM spans) AND time >= ?1)",
        since, INT64_MAX);
}

}  // namespace

Answer<ChangePage> changes(Book& book, const Window& window, const verify::Selector& selector) {
    Database& database = book.database();
    const Sequence oldest = database.number("SELECT min(change) FROM changes").value_or(0);
    const Sequence newest = book.head().sequence;
    const Time since = window.earliest();
    const Time until = window.until.value_or(Time::max());
    std::optional<Cursor> from;
    if (window.cursor) {
        // A cursor that was given before the first table has missed nothing, since that table is no change.
        const Answer<Cursor> parsed = parse_cursor(book, 'c', *window.cursor, oldest == 1 ? 0 : oldest, newest);
        if (!parsed) return std::unexpected(parsed.error());
        from = *parsed;
    }

    ChangePage page{.gaps = gaps_in(book, since, until, from)};
    if (book.table()) {
        page.serial = book.head().serial;
        page.oldest = head_of(database, oldest).time;
    }
    // Times need not ascend, so these two only narrow the search.
    Sequence after = from ? from->after : 0;
    const Sequence too_early = first_change_since(database, since).value_or(newest + 1) - 1;
    const auto first =
        database.number("SELECT change FROM changes WHERE change > ? AND time BETWEEN ? AND ? ORDER BY change LIMIT 1",
                        std::max(after, too_early), since, until);
    const Sequence last =
        database.number("SELECT change FROM changes WHERE time <= ? ORDER BY change DESC LIMIT 1", until).value_or(0);
    after = first ? *first - 1 : std::max(after, last);

    std::size_t looked_at = 0;
    std::size_t records = 0;
    book.records().visit(selector, after, last, [&](Sequence change, rtr::Delta delta) {
        const bool is_full = looked_at++ >= most_items || records >= most_records;
        const std::optional<ChangeHead> head = delta.empty() ? std::nullopt : std::optional(head_of(database, change));
        const bool listed = head && head->time >= since && head->time <= until;
        page.more = is_full || (listed && page.items.size() >= window.limit);
        if (page.more) return false;
        after = change;
        if (!listed) return true;
        records += delta.announced.counts().total() + delta.withdrawn.counts().total();
        page.items.push_back({*head, std::move(delta)});
        return true;
    });
    if (!page.more) after = std::max(after, last);
    page.cursor =
        text_of(book, 'c', {std::max(after, oldest), database.number("SELECT max(span) FROM spans").value_or(0)});
    return page;
}

Answer<Page<PastEvent>> events(Book& book, const Window& window) {
    Database& database = book.database();
    const Sequence newest = database.number("SELECT seq FROM sqlite_sequence WHERE name = 'events'").value_or(0);
    const Sequence oldest = database.number("SELECT min(event) FROM events").value_or(newest + 1) - 1;
    Sequence after = oldest;
    if (window.cursor) {
        const Answer<Cursor> parsed = parse_cursor(book, 'e', *window.cursor, oldest, newest);
        if (!parsed) return std::unexpected(parsed.error());
        after = parsed->after;
    }
    Page<PastEvent> page;
    Rows rows = database.query(
        "SELECT event, time, kind, level, text FROM events WHERE event > ? AND time BETWEEN ? AND ? ORDER BY event",
        after, window.earliest(), window.until.value_or(Time::max()));
    while (rows.next()) {
        page.more = page.items.size() >= std::min(window.limit, most_items);
        if (page.more) break;
        after = rows.number(0);
        page.items.push_back({after, rows.time(1), rows.text(2), rows.text(3), rows.text(4)});
    }
    if (!page.more && !window.until) after = newest;
    page.cursor = text_of(book, 'e', {after});
    return page;
}

std::map<rtr::Serial, ChangeHead> last_changes(Book& book, std::size_t count) {
    std::map<rtr::Serial, ChangeHead> heads;
    Rows rows = book.database().query("SELECT change FROM changes ORDER BY change DESC LIMIT ?",
                                      static_cast<std::int64_t>(count));
    while (rows.next()) {
        ChangeHead head = head_of(book.database(), rows.number(0));
        heads.try_emplace(head.serial, std::move(head));
    }
    return heads;
}

}  // namespace ccrtrd::journal::queries
