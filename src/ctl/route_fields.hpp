#pragma once

#include <vector>

#include "ccrtrd/verify/impact.hpp"
#include "field.hpp"

// Reading routes and their verdicts from the daemon's JSON, which has no verdict's cause and no peer's AS.
namespace ccrtrd::ctl {

// From `validity`, and `aspa` if it is there.
verify::Verdict verdict_in(Field object);
verify::JudgedRoute route_in(Field route);
std::vector<verify::Hop> hops_in(Field answer, std::string_view name = "hops");
verify::RouteCounts route_counts_in(Field counts);
verify::Impact impact_in(Field impact);

}  // namespace ccrtrd::ctl
