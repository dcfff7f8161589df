#pragma once

#include <vector>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/routes/routes.hpp"
#include "rtr/history.hpp"

namespace ccrtrd::routes {

// What one update did to routes, as far as they have not recovered.
struct Harm {
    rtr::Serial serial = 0;
    Time time;
    Instant until;                // when it no longer counts
    verify::ImpactCounts counts;  // as they were at the update
    std::size_t tolerated = 0;    // how many prefixes could be harmed at that time, and be no problem
    // The routes that turned invalid. A feed may lose them once routers reject them, which is no recovery.
    SharedRouteTable victims;
    // For each prefix of those, whether it was left with no usable route. If so, any such route is its recovery.
    std::vector<bool> stranded;
};

}  // namespace ccrtrd::routes
