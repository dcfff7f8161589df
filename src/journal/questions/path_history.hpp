#pragma once

#include "writing/journal_db.hpp"

namespace ccrtrd::journal {

// Walks back in time through the ASPAs of a path's ASes, and says at each point whether they make the path invalid.
// With an empty check, the path is never invalid.
class PathHistory {
public:
    // It begins with the table after change `last`. The check must outlive it.
    PathHistory(JournalDb& db, const PathCheck& check, Sequence last);

    // Those up to `last` that changed one of the ASPAs, with no other records.
    [[nodiscard]] const std::map<Sequence, rtr::Delta>& changes() const { return changes_; }
    // Looks only at the ASPAs of `delta`.
    void undo(const rtr::Delta& delta);
    [[nodiscard]] bool is_invalid() const { return is_invalid_; }

private:
    void collect(JournalDb& db, const verify::Selector& selector);
    void judge();

    const PathCheck& check_;
    std::map<Sequence, rtr::Delta> changes_;
    std::map<rtr::Asn, rtr::Aspa> aspas_;
    bool is_invalid_ = false;
};

}  // namespace ccrtrd::journal
