#include "tables/exceptions.hpp"

#include <map>
#include <set>

#include "tables/schema.hpp"

namespace ccrtrd::journal {
namespace {

// Of a row that begins with the prefix, the max length and the AS.
rtr::Vrp allowed_vrp_in(const Rows& rows) {
    return {prefix_in(rows, 0).value_or(rtr::Prefix{}), static_cast<std::uint8_t>(rows.number(1)),
            static_cast<rtr::Asn>(rows.number(2))};
}

}  // namespace

void store_exceptions(Database& database, const std::vector<engine::Exception>& in_force, Sequence change, Time time) {
    // An exception that gets a new end also gets a new row, so that the past shows the end that it had then.
    using Key = std::tuple<std::int64_t, std::string, Time>;
    std::map<Key, std::int64_t> open_rows;
    for (Rows rows = database.query("SELECT id, rule, until, rowid FROM exceptions WHERE ended IS NULL");
         rows.next();) {
        open_rows.emplace(Key{rows.number(0), rows.text(1), rows.time(2)}, rows.number(3));
    }
    for (const engine::Exception& one : in_force) {
        const auto id = static_cast<std::int64_t>(one.id);
        const std::string rule = rule_text(one);
        if (open_rows.erase(Key{id, rule, one.until.wall}) > 0) continue;
        database.run("INSERT INTO exceptions VALUES (?, ?, NULL, NULL, NULL, ?, ?, ?, ?, ?, ?, ?, NULL, NULL)", id,
                     rule, one.by, one.rule.comment, one.protects ? 1 : 0, one.since, one.until.wall, change, time);
        if (const auto* vrp = std::get_if<rtr::Vrp>(&one.rule.what)) {
            database.run("UPDATE exceptions SET prefix = ?, max_length = ?, asn = ? WHERE rowid = ?",
                         to_string(vrp->prefix), vrp->max_length, vrp->asn, database.last_row());
        }
    }
    for (const auto& [key, row] : open_rows) {
        database.run("UPDATE exceptions SET ended_change = ?, ended = ? WHERE rowid = ?", change, time, row);
    }
}

std::vector<rtr::Vrp> protections_changed_with(Database& database, const ChangeHead& change) {
    // A row has the last change of its step.
    Rows rows = database.query(
        "SELECT prefix, max_length, asn FROM exceptions WHERE protects AND "
        "((began = ?2 AND began_change >= ?1) OR (ended = ?2 AND ended_change >= ?1))",
        change.sequence, change.time);
    std::set<rtr::Vrp> vrps;
    while (rows.next()) vrps.insert(allowed_vrp_in(rows));
    return {vrps.begin(), vrps.end()};
}

std::vector<std::string> lost_exceptions(Database& database, const engine::ExceptionState& stored, Time now) {
    std::set<std::pair<std::int64_t, std::string>> kept;
    for (const auto* list : {&stored.in_force, &stored.suspended}) {
        for (const engine::Exception& one : *list) kept.emplace(one.id, rule_text(one));
    }
    std::vector<std::string> lost;
    for (Rows rows = database.query("SELECT id, rule FROM exceptions WHERE ended IS NULL AND until > ?", now);
         rows.next();) {
        if (kept.contains({rows.number(0), std::string(rows.text(1))})) continue;
        lost.push_back(fmt::format("exception {} ({}) has ended, since the state file does not have it", rows.number(0),
                                   rows.text(1)));
    }
    return lost;
}

std::vector<engine::Exception> exceptions_at(Database& database, Sequence change, Time time,
                                             const verify::Selector& selector) {
    std::vector<engine::Exception> found;
    Rows rows = database.query(
        "SELECT prefix, max_length, asn, id, author, comment, protects, since, until FROM exceptions "
        "WHERE prefix IS NOT NULL AND (began_change, began) <= (?1, ?2) AND (ended IS NULL OR (ended_change, ended) > "
        "(?1, ?2))",
        change, time);
    while (rows.next()) {
        const rtr::Vrp vrp = allowed_vrp_in(rows);
        if (!selector.selects(vrp)) continue;
        engine::Exception& one = found.emplace_back();
        one.rule.what = vrp;
        one.id = static_cast<engine::ExceptionId>(rows.number(3));
        one.by = rows.text(4);
        one.rule.comment = rows.text(5);
        one.protects = rows.number(6) != 0;
        one.since = rows.time(7);
        one.until.wall = rows.time(8);
    }
    return found;
}

}  // namespace ccrtrd::journal
