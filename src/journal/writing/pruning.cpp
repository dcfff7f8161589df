#include "writing/pruning.hpp"

#include <utility>

#include "tables/schema.hpp"

namespace ccrtrd::journal {
namespace {

constexpr int most_steps = 200;

// Events take little room, and may say why all else is gone.
constexpr int fewest_events = 20;

std::uint64_t bytes_of(Database& database, const char* count_of_pages) {
    return static_cast<std::uint64_t>(*database.number(count_of_pages) * *database.number("PRAGMA page_size"));
}

std::uint64_t bytes_taken(Database& database) { return bytes_of(database, "PRAGMA page_count"); }

std::uint64_t bytes_used(Database& database) {
    return bytes_taken(database) - bytes_of(database, "PRAGMA freelist_count");
}

// The oldest change has no records: it only names the first table.
std::optional<ChangeHead> second_oldest(Database& database) {
    const std::optional<Sequence> found =
        database.number("SELECT change FROM changes ORDER BY change LIMIT 1 OFFSET 1");
    return found ? std::optional(head_of(database, *found)) : std::nullopt;
}

void make_oldest(JournalDb& db, const ChangeHead& head) {
    Database& database = db.database();
    if (db.is_on_disk() && db.records().checkpoint_change() < head.sequence) {
        db.records().set_checkpoint(db.head().sequence, *db.table());
    }
    db.records().remove(head.sequence);
    database.run("DELETE FROM changes WHERE change < ?", head.sequence);
    database.run("DELETE FROM impacts WHERE change <= ?", head.sequence);
    database.run("DELETE FROM routes WHERE change <= ?", head.sequence);
    database.run("DELETE FROM manifest_losses WHERE change <= ?", head.sequence);
    database.run("DELETE FROM repositories WHERE time < ?", head.time);
    database.run("DELETE FROM rules WHERE change <= ?", head.sequence);
    database.run("DELETE FROM exceptions WHERE ended_change < ?", head.sequence);
    const std::int64_t span = database.number("SELECT span FROM changes WHERE change = ?", head.sequence).value_or(0);
    database.run("DELETE FROM spans WHERE span < ?", span);
    database.run("UPDATE spans SET began = ?1, first_change = ?2 WHERE span = ?3 AND first_change < ?2", head.time,
                 head.sequence, span);
}

std::optional<Time> oldest_event(Database& database) {
    Rows row = database.query("SELECT time FROM events ORDER BY event LIMIT 1");
    return row.next() ? std::optional(row.time(0)) : std::nullopt;
}

bool has_spare_events(Database& database) {
    return database.number("SELECT event FROM events ORDER BY event LIMIT 1 OFFSET ?", fewest_events).has_value();
}

// A long gap looks the same as a clock that is wrong, and that must not erase the past. So it adds nothing to its age.
Seconds long_gaps(Database& database, Time now) {
    Seconds total{};
    std::optional<Time> ended;
    const auto add_gap = [&](Time until) {
        if (ended && std::chrono::abs(until - *ended) > std::chrono::days(1)) total += until - *ended;
    };
    for (Rows spans = database.query("SELECT began, ended FROM spans ORDER BY span"); spans.next();) {
        add_gap(spans.time(0));
        ended = spans.time(1);
    }
    add_gap(now);
    return std::max(total, Seconds(0));
}

// Returns false if nothing is to go. Each entry has its own transaction, so that the write-ahead log stays small.
bool drop_oldest(JournalDb& db, Time cutoff, std::uint64_t room, Pruned& pruned) {
    Database& database = db.database();
    const bool too_large = bytes_used(database) > room;
    const std::optional<ChangeHead> change = second_oldest(database);
    const std::optional<Time> event = oldest_event(database);
    const bool events_give_way = too_large && has_spare_events(database);
    if (change && (change->time < cutoff || (too_large && (!events_give_way || change->time <= event)))) {
        database.transaction([&] { make_oldest(db, *change); });
        pruned.cut_short = pruned.cut_short || change->time >= cutoff;
        return true;
    }
    if (!event || (*event >= cutoff && !events_give_way)) return false;
    database.run("DELETE FROM events WHERE event = (SELECT min(event) FROM events)");
    return true;
}

// Free pages within `room` are soon used again. The others go back to the disk, a few at a time.
void release_free_pages(JournalDb& db, std::uint64_t room) {
    Database& database = db.database();
    for (std::uint64_t taken = bytes_taken(database); taken > room;) {
        database.execute("PRAGMA incremental_vacuum(64)");
        const std::uint64_t before = std::exchange(taken, bytes_taken(database));
        if (taken >= before) return;
    }
}

}  // namespace

Pruned prune(JournalDb& db, Seconds keep, std::uint64_t room, Time now) {
    Database& database = db.database();
    const Time cutoff = now - keep - long_gaps(database, now);
    Pruned pruned;
    // Samples go with the changes. These are of a table that has not changed for long.
    if (database.number("SELECT min(time) FROM repositories").value_or(INT64_MAX) < unix_time(cutoff))
        database.run("DELETE FROM repositories WHERE time < ?", cutoff);
    int steps = 0;
    while (steps < most_steps && drop_oldest(db, cutoff, room, pruned)) ++steps;
    if (steps > 0)
        database.run("DELETE FROM spans WHERE span < (SELECT min(span) FROM spans WHERE ended >= ?)", cutoff);
    release_free_pages(db, room);
    pruned.more = steps == most_steps;
    return pruned;
}

std::uint64_t least_size(JournalDb& db) {
    constexpr std::uint64_t empty_tables = 128U << 10U;
    const auto table = db.database().number("SELECT sum(length(records)) FROM checkpoint");
    return empty_tables + static_cast<std::uint64_t>(table.value_or(0));
}

std::uint64_t log_room(const Limits& limits) { return std::min<std::uint64_t>(limits.bytes / 8, 64U << 20U); }

void bound_log(JournalDb& db, const Limits& limits) {
    const std::uint64_t bytes = std::min<std::uint64_t>(log_room(limits) / 2, 2U << 20U);
    db.database().execute(fmt::format("PRAGMA wal_autocheckpoint = {}; PRAGMA journal_size_limit = {}",
                                      std::max<std::uint64_t>(bytes / 4096, 1), bytes));
}

bool empty_log(JournalDb& db) { return db.database().number("PRAGMA wal_checkpoint(TRUNCATE)") == 0; }

}  // namespace ccrtrd::journal
