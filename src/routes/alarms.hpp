#pragma once

#include <deque>
#include <mutex>
#include <optional>
#include <vector>

#include "ccrtrd/routes/service.hpp"

namespace ccrtrd::routes {

// The updates for which the problem `impact` stands. Any thread may ask for it; all else is for one thread.
class Alarms {
public:
    struct Alarm {
        Diagnosis trouble;
        Instant until;
        // The routes that turned invalid. A feed may lose them once routers reject them, which is no recovery.
        SharedRouteTable victims;
        std::size_t tolerated = 0;  // prefixes
        // For each prefix of those, whether it was left with no usable route. If so, any such route is its recovery.
        std::vector<bool> stranded;
    };

    // Fills in `stranded`, by the table and the routes of the update.
    void raise(Alarm alarm, const rtr::Table& table, const Routes& routes);
    // Ends those whose time is up, or of whose prefixes no more are still invalid than are tolerated.
    void review(const rtr::Table& table, const Routes& routes);
    void clear();
    // Routes change with no update, so while an alarm stands, reviews recur.
    [[nodiscard]] Instant next_review() const;

    // That of the update which was the first to do harm.
    [[nodiscard]] std::optional<Diagnosis> trouble() const;

private:
    void replace(std::deque<Alarm> alarms);

    mutable std::mutex mutex_;
    std::deque<Alarm> alarms_;  // oldest first
    Instant next_review_;
};

}  // namespace ccrtrd::routes
