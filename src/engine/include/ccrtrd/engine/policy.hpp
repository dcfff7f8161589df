#pragma once

#include "ccrtrd/base/time.hpp"

namespace ccrtrd::engine {

// Each member is the option of its name.
struct Policy {
    Seconds max_age = std::chrono::hours(24);  // 0: never stale
    bool serve_stale = false;
    Seconds hold_time = std::chrono::hours(1);  // 0: no guard
    double hold_above = 2;
    Seconds failover_after = std::chrono::hours(1);
    bool independent = false;
    Seconds protect_for = std::chrono::hours(4);

    [[nodiscard]] bool guards() const { return hold_time > Seconds(0); }
    [[nodiscard]] bool too_old(Seconds age) const { return max_age > Seconds(0) && age > max_age; }
    bool operator==(const Policy&) const = default;
};

}  // namespace ccrtrd::engine
