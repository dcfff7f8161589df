#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "ccrtrd/base/diagnosis.hpp"
#include "impact/harm.hpp"

namespace ccrtrd::routes {

// Adds up the harm of recent updates, and says whether the problem `impact` stands. Any thread may ask for that; all
// else is for one thread.
class Alarms {
public:
    // Fills in `stranded`, by the table and the routes of the update. It replaces what was added for the same update.
    void add(Harm harm, const rtr::Table& table, const Routes& routes);
    // Takes what was stored before a restart.
    void restore(std::vector<Harm> harms);
    // Forgets the updates whose time is up and the prefixes that have recovered, and judges the rest together. With no
    // table, nothing recovers.
    void review(const rtr::Table* table, const Routes& routes);
    // When the time of the oldest update is up. Nothing if no harm remains.
    [[nodiscard]] std::optional<Instant> next_end() const;
    [[nodiscard]] const std::vector<Harm>& all() const { return harms_; }
    // Whether all() has changed since the last call.
    bool take_changed() { return std::exchange(changed_, false); }

    [[nodiscard]] std::optional<Diagnosis> trouble() const;

private:
    [[nodiscard]] std::optional<Diagnosis> diagnose() const;

    std::vector<Harm> harms_;  // oldest first
    bool changed_ = false;

    mutable std::mutex mutex_;
    std::optional<Diagnosis> trouble_;
};

}  // namespace ccrtrd::routes
