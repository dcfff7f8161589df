#pragma once

#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/journal/entry.hpp"
#include "tables/database.hpp"

namespace ccrtrd::journal {

// Stores the impact of a change, which is worked out on another thread and comes after it.
class Impacts {
public:
    explicit Impacts(Database& database) : database_(database) {}

    // Reports are to come for the changes from `first` to `last`.
    void await(Sequence first, Sequence last, Instant now);
    void add(ImpactReport report);
    // Looks again for the change of the newest report, since a change that could not be written at once comes late.
    void join_newest();
    // An impact is not awaited for ever, since a reader who follows the changes waits for it.
    [[nodiscard]] bool is_pending(Sequence change, Instant now) const;

    // The first `limit` of each list. The counts are in the change's head.
    verify::Impact lists_of(Sequence change, std::size_t limit);

private:
    void store(Sequence change, const verify::Impact& impact);

    Database& database_;
    std::optional<ImpactReport> newest_;  // until it has found its change
    Sequence first_awaited_ = 1;
    Sequence last_awaited_ = 0;
    Instant awaited_since_;
};

}  // namespace ccrtrd::journal
