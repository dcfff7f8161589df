#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ccrtrd/api/validation.hpp"

// How routes and their verdicts are put into words.
namespace ccrtrd::ctl {

// "192.0.2.0/24 AS64496"
std::string prefix_and_origin(const RouteView& route);

// What a router makes of the route: "invalid" also for an invalid path, if ASPA is enforced.
const char* outcome_of(const verify::Verdict& verdict, bool aspa_enforced);
bool is_rejected(const verify::Verdict& verdict, bool aspa_enforced);

// "6 routes: 4 valid, 1 invalid, 1 not-found", and the invalid paths if there are any.
std::string summary_of(const verify::RouteCounts& counts, bool aspa_enforced);

// What a covering VRP does for the route that was asked about.
std::string effect_text(const api::CoveringVrp& covering);

// Why the origin is invalid, by the VRP that comes nearest to allowing it.
std::string origin_fault(const rtr::Table& table, const RouteView& route);
// "AS64501 is not a provider of AS64497, whose ASPA lists AS64502"
std::string hop_text(const verify::Hop& hop);
// Why a route's path is invalid, as far as its verdict tells. It is empty for any other path.
std::string first_fault_text(const RouteView& route, const verify::Verdict& verdict);
// Why the path is invalid: a line for each hop, or one for another fault.
std::vector<std::string> path_faults(PathView path, std::span<const verify::Hop> hops);
// The verdict of a path, and its faults. `origin` is the verdict of the route's origin.
std::vector<std::string> path_lines(const api::PathVerdict& verdict, verify::Validity origin);

}  // namespace ccrtrd::ctl
