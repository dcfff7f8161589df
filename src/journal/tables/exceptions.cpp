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
        const auto* vrp = std::get_if<rtr::Vrp>(&one.rule.what);
        const bool allows = vrp != nullptr;
        database.run("INSERT INTO exceptions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL)", id, rule,
                     allows ? to_string(vrp->prefix) : "", allows ? std::optional(vrp->max_length) : std::nullopt,
                     allows ? std::optional(vrp->asn) : std::nullopt, one.by, one.rule.comment, one.protects ? 1 : 0,
                     one.since, one.until.wall, change, time);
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

std::vector<Happening> compare_exceptions(Database& database, const engine::ExceptionState& stored, Time now) {
    // An ID is given again after the state file was lost, so the rule counts too.
    using Key = std::pair<std::int64_t, std::string>;
    const auto keys_of = [](const std::vector<engine::Exception>& list) {
        std::set<Key> keys;
        for (const engine::Exception& one : list) keys.emplace(one.id, rule_text(one));
        return keys;
    };
    const std::set<Key> in_force = keys_of(stored.in_force);
    const std::set<Key> suspended = keys_of(stored.suspended);
    std::vector<Happening> found;
    // With max(), SQLite takes the other columns from the newest row of each exception.
    Rows rows =
        database.query("SELECT id, rule, since, ended IS NULL, until, max(rowid) FROM exceptions GROUP BY id, rule");
    while (rows.next()) {
        const Key key{rows.number(0), rows.text(1)};
        const bool was_in_force = rows.number(3) != 0;
        if (rows.time(4) <= now || was_in_force == in_force.contains(key) || suspended.contains(key)) continue;
        found.push_back({was_in_force ? "exception_ended" : "exception", log::Level::warning,
                         fmt::format("exception {} of {} ({}) {}", key.first, format_time(rows.time(2)), key.second,
                                     was_in_force ? "has ended, since the state file does not have it"
                                                  : "is in force again, since the state file is an older one")});
    }
    return found;
}

std::vector<engine::Exception> exceptions_at(Database& database, Sequence change, Time time,
                                             const verify::Selector& selector) {
    std::vector<engine::Exception> found;
    Rows rows = database.query(
        "SELECT prefix, max_length, asn, id, author, comment, protects, since, until FROM exceptions "
        "WHERE prefix IS NOT NULL AND (began_change, began) <= (?1, ?2) "
        "AND (ended IS NULL OR (ended_change, ended) > (?1, ?2))",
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
