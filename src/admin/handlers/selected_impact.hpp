#pragma once

#include "ccrtrd/verify/impact.hpp"
#include "ccrtrd/verify/selector.hpp"

// Which routes of a change's impact go with which of its records.
namespace ccrtrd::admin {

struct SelectedImpact {
    verify::Impact impact;
    bool is_partial = false;  // The lists were cut short before the selection, so it may have more routes than these.
};

// Keeps the routes within the selection that a selected record of `delta` bears on, and counts only those.
SelectedImpact select_impact(const verify::Impact& whole, const verify::Selector& selector, const rtr::Delta& delta);

// The VRPs of `delta` that cover one of the listed routes, and the ASPAs of the ASes in their paths.
rtr::Delta records_behind(const verify::Impact& impact, const rtr::Delta& delta);

}  // namespace ccrtrd::admin
