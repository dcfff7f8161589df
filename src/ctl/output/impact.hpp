#pragma once

#include "ccrtrd/verify/impact.hpp"
#include "output/route_listing.hpp"

namespace ccrtrd::ctl {

// The lines that fit a screen with what stands around them.
inline constexpr std::size_t impact_lines_shown = 15;

struct ImpactStyle {
    std::string heading = "impact:";
    std::string lead;  // of each line
    std::size_t most_lines = impact_lines_shown;
    RouteListing::Explain explain;
};

// Prints its counts, and then the routes that turn invalid, recover or turn not-found, by prefix and origin. There is
// no impact where the daemon knows no route.
void print_impact(const std::optional<verify::Impact>& impact, const ImpactStyle& style = {});

}  // namespace ccrtrd::ctl
