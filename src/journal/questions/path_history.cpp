#include "questions/path_history.hpp"

namespace ccrtrd::journal {

PathHistory::PathHistory(JournalDb& db, const PathCheck& check, Sequence last) : check_(check) {
    // Beyond so many look-ups, it is quicker to read all changes once.
    constexpr std::size_t most_lookups = 32;
    if (!check.is_invalid) return;
    if (check.ases.size() > most_lookups) collect(db, {});
    for (const rtr::Asn asn : check.ases) {
        if (check.ases.size() <= most_lookups) collect(db, {.asn = asn});
        if (const rtr::Aspa* aspa = db.table()->find_aspa(asn)) aspas_.emplace(asn, *aspa);
    }
    judge();
    while (!changes_.empty() && changes_.rbegin()->first > last) {
        undo(changes_.extract(std::prev(changes_.end())).mapped());
    }
}

void PathHistory::collect(JournalDb& db, const verify::Selector& selector) {
    const auto is_wanted = [&](const rtr::Aspa& aspa) {
        return selector.asn ? aspa.customer == *selector.asn : check_.ases.contains(aspa.customer);
    };
    db.records().visit(selector, 0, db.head().sequence, [&](Sequence change, const rtr::Delta& delta) {
        for (const rtr::Aspa& aspa : delta.announced.aspas) {
            if (is_wanted(aspa)) changes_[change].announced.aspas.push_back(aspa);
        }
        for (const rtr::Aspa& aspa : delta.withdrawn.aspas) {
            if (is_wanted(aspa)) changes_[change].withdrawn.aspas.push_back(aspa);
        }
        return true;
    });
}

void PathHistory::undo(const rtr::Delta& delta) {
    if (delta.announced.aspas.empty() && delta.withdrawn.aspas.empty()) return;
    for (const rtr::Aspa& aspa : delta.announced.aspas) aspas_.erase(aspa.customer);
    for (const rtr::Aspa& aspa : delta.withdrawn.aspas) aspas_.insert_or_assign(aspa.customer, aspa);
    judge();
}

void PathHistory::judge() {
    rtr::Table table;
    for (const auto& [customer, aspa] : aspas_) table.aspas.push_back(aspa);
    is_invalid_ = check_.is_invalid(table);
}

}  // namespace ccrtrd::journal
