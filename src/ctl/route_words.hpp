#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ccrtrd/verify/judge.hpp"

// How routes and their verdicts are typed and told.
namespace ccrtrd::ctl {

// A prefix, and then no AS, an origin or a path. With a role, one AS is a path too. Bad text is Trouble.
Route typed_route(const std::vector<std::string>& arguments, bool has_role, std::string_view command);

// Requires one of role_names, or nothing.
std::optional<Role> role_named(const std::optional<std::string>& name);

// "192.0.2.0/24 AS64496"
std::string prefix_and_origin(const RouteView& route);

// What a router makes of the route: "invalid" also for an invalid path, if ASPA is enforced.
const char* outcome_of(const verify::Verdict& verdict, bool aspa_enforced);
bool is_rejected(const verify::Verdict& verdict, bool aspa_enforced);

// "6 routes: 4 valid, 1 invalid, 1 not-found", and the invalid paths if there are any.
std::string summary_of(const verify::RouteCounts& counts, bool aspa_enforced);

// The API's name for what a covering VRP does for the route: match, too_long, other_as or as0.
const char* effect_name(const rtr::Vrp& vrp, const RouteView& route);
std::string effect_text(std::string_view name, const rtr::Vrp& vrp);

// Why the origin is invalid, by the VRP that comes nearest to allowing it.
std::string origin_fault(const rtr::Table& table, const RouteView& route);
// "AS64501 is not a provider of AS64497, whose ASPA lists AS64502"
std::string hop_text(const verify::Hop& hop);
// Why a route's path is invalid, as far as its verdict tells. It is empty for any other path.
std::string first_fault_text(const RouteView& route, const verify::Verdict& verdict);
// Why the path is invalid: a line for each hop, or one for another fault.
std::vector<std::string> path_faults(PathView path, std::span<const verify::Hop> hops);
// The verdict of a path, and its faults.
std::vector<std::string> path_lines(PathView path, const verify::Verdict& verdict, std::span<const verify::Hop> hops,
                                    bool aspa_enforced);

}  // namespace ccrtrd::ctl
