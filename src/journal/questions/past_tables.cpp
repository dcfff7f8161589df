// What was served at a time, and since when a route has had its verdict.
#include <algorithm>

#include "ccrtrd/engine/records.hpp"
#include "questions/path_history.hpp"
#include "questions/queries.hpp"
#include "tables/exceptions.hpp"
#include "tables/rules.hpp"
#include "tables/schema.hpp"

namespace ccrtrd::journal::queries {
namespace {

constexpr std::size_t most_periods = 100;

std::unexpected<Fault> not_kept(std::string text) {
    return std::unexpected(Fault{Fault::Kind::not_kept, std::move(text)});
}

std::unexpected<Fault> why_not_kept(JournalDb& db, Time time, Time now) {
    Database& database = db.database();
    if (time > now) return std::unexpected(Fault{Fault::Kind::future, format_time(time) + " is yet to come"});
    Rows before =
        database.query("SELECT span, ended FROM spans WHERE ended < ? ORDER BY ended DESC, span DESC LIMIT 1", time);
    if (!before.next()) {
        Rows first = database.query("SELECT began FROM spans ORDER BY began LIMIT 1");
        return not_kept(fmt::format("{} is before the journal, which {}", format_time(time),
                                    first.next() ? "begins at " + format_time(first.time(0)) : "has no table yet"));
    }
    Rows after =
        database.query("SELECT began, gap_before FROM spans WHERE span > ? ORDER BY span LIMIT 1", before.number(0));
    const bool has_ended = after.next();
    return not_kept(fmt::format("{} is in a gap of the journal, from {} {}: {}", format_time(time),
                                format_time(before.time(1)), has_ended ? "to " + format_time(after.time(0)) : "on",
                                words_for(has_ended ? after.named<GapCause>(1).value_or(GapCause::down) : db.gap())));
}

// The table that was the last to be served within that second, as yet with no records.
Answer<PastTable> find_moment(JournalDb& db, Time time, Time now) {
    Database& database = db.database();
    Rows spans = database.query(
        "SELECT span, first_change, ended FROM spans WHERE began <= ?1 AND (ended >= ?1 OR (span = ?2 AND ?1 <= ?3)) "
        "ORDER BY span DESC",
        time, db.open_span().value_or(0), now);
    if (!spans.next()) return why_not_kept(db, time, now);
    const std::optional<Sequence> change = database.number(
        "SELECT change FROM changes WHERE span = ? AND time <= ? ORDER BY time DESC, change DESC LIMIT 1",
        spans.number(0), time);
    PastTable past{head_of(database, change.value_or(spans.number(1)))};
    // A restart within one second is no step of the clock.
    while (spans.next()) past.ambiguous |= spans.time(2) > time;
    return past;
}

Answer<PastTable> find_serial(JournalDb& db, rtr::Serial serial) {
    // The status that names it is a moment old at most.
    const std::optional<Sequence> change = db.database().number(
        "SELECT max(change) FROM changes WHERE change > ? AND serial = ?", db.head().sequence - 1000, serial);
    if (!change)
        return std::unexpected(
            Fault{Fault::Kind::unavailable, "the journal has not been able to write the present table"});
    return PastTable{head_of(db.database(), *change)};
}

rtr::SharedTable rebuild(JournalDb& db, const ChangeHead& head, const verify::Selector& selector) {
    if (selector.selects_all() && head.sequence == db.head().sequence) return db.table();
    rtr::Table newest = selector.selects_all() ? *db.table() : selector.select(*db.table());
    rtr::Table table = db.records().replay(std::move(newest), selector, db.head().sequence, head.sequence);
    if (selector.selects_all()) check_digest(table, head);
    return engine::share(std::move(table));
}

// Enough of the covering VRPs to give the verdict, so that undoing a change costs no more than that change.
struct CoveringCounts {
    std::ptrdiff_t covering = 0;
    std::ptrdiff_t matching = 0;

    void count(const rtr::Table& vrps, int sign, const rtr::Prefix& route, rtr::Asn origin) {
        for_each_vrp(vrps, [&](const rtr::Vrp& vrp) {
            covering += sign;
            if (verify::matches(vrp, route, origin)) matching += sign;
        });
    }

    [[nodiscard]] verify::Validity verdict() const {
        if (covering == 0) return verify::Validity::not_found;
        return matching > 0 ? verify::Validity::valid : verify::Validity::invalid;
    }
};

}  // namespace

Answer<PastTable> table_at(JournalDb& db, Time time, const verify::Selector& selector, Time now) {
    Answer<PastTable> past = find_moment(db, time, now);
    if (!past) return past;
    past->table = rebuild(db, past->head, selector);
    past->exceptions = exceptions_at(db.database(), past->head.sequence, time, selector);
    return past;
}

Answer<Story> story(JournalDb& db, const rtr::Prefix& route, std::optional<rtr::Asn> origin, When when, Time now,
                    const PathCheck& check) {
    const Time* time = std::get_if<Time>(&when);
    Answer<PastTable> past =
        time != nullptr ? find_moment(db, *time, now) : find_serial(db, std::get<rtr::Serial>(when));
    if (!past) return std::unexpected(past.error());
    const verify::Selector covering{.prefix = route, .only_covering = true};
    past->table = rebuild(db, past->head, covering);
    if (time != nullptr) past->exceptions = exceptions_at(db.database(), past->head.sequence, *time, covering);

    PathHistory path(db, check, past->head.sequence);
    std::map<Sequence, rtr::Delta> earlier = path.changes();
    db.records().visit(covering, 0, past->head.sequence, [&](Sequence change, const rtr::Delta& delta) {
        if (delta.empty()) return true;
        earlier[change].announced.add(delta.announced);
        earlier[change].withdrawn.add(delta.withdrawn);
        return true;
    });

    Database& database = db.database();
    const ChangeHead oldest = head_of(database, *database.number("SELECT min(change) FROM changes"));
    Story found{*past, oldest.time};
    CoveringCounts counts;
    counts.count(*past->table, 1, route, origin.value_or(0));
    const auto verdict = [&] { return path.is_invalid() ? verify::Validity::invalid : counts.verdict(); };
    for (auto step = earlier.rbegin(); step != earlier.rend() && found.periods.size() < most_periods; ++step) {
        const verify::Validity after = verdict();
        counts.count(step->second.announced, -1, route, origin.value_or(0));
        counts.count(step->second.withdrawn, 1, route, origin.value_or(0));
        path.undo(step->second);
        if (origin && verdict() == after) continue;
        const ChangeHead head = head_of(database, step->first);
        if (!found.change) {
            found.change = Change{head, std::move(step->second)};
            found.since = head.time;
            found.rule_edits = rule_edits_of(database, *found.change);
            if (!origin) break;
            found.before = verdict();
        }
        found.periods.push_back({after, head});
    }
    if (origin && found.periods.size() < most_periods) {
        // The oldest table only shows the verdict, and is not known to have given it.
        found.periods.push_back(
            {verdict(), {.sequence = oldest.sequence, .time = oldest.time, .serial = oldest.serial}});
    }
    std::ranges::reverse(found.periods);
    const Time begin = found.periods.empty() ? found.since : found.periods.front().change.time;
    found.gaps = last_gaps(db, begin, time != nullptr ? *time : now, most_periods);
    return found;
}

}  // namespace ccrtrd::journal::queries
