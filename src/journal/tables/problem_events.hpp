#pragma once

#include <map>
#include <set>

#include "ccrtrd/journal/entry.hpp"
#include "tables/database.hpp"

namespace ccrtrd::journal {

// Makes an event of kind `problem` when the first problem of a code begins, and one of kind `problem_ended` when the
// last has ended. The text of both begins with the code and a colon. `watched` also has an event whenever its text
// changes.
class ProblemEvents {
public:
    // Finds those that had begun and not ended before the start.
    void resume(Database& database);

    [[nodiscard]] std::vector<Happening> happenings_of(const Entry& entry) const;
    // Call it when those are written.
    void take(const Entry& entry);

private:
    [[nodiscard]] bool has_ended(engine::ProblemCode code, const Entry& entry) const;

    std::map<engine::ProblemCode, std::string> standing_;  // with the last text
    std::set<engine::ProblemCode> from_before_;            // of those, the ones that have not been seen since the start
    Instant resumed_at_;
};

}  // namespace ccrtrd::journal
