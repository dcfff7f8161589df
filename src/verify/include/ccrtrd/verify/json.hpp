#pragma once

#include <cstdint>
#include <span>

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/verify/impact.hpp"

// Routes and their verdicts as docs/api.md has them.
namespace ccrtrd::verify {

// An AS_SET is a nested array. A confederation's segments are written like the others.
Json json_of(PathView path);
Json json_of(const RouteView& route, const Verdict& verdict);
Json json_of(const RouteCounts& counts);
Json json_of(std::span<const Hop> hops);
// Each list is cut to `limit`.
Json json_of(const Impact& impact, std::size_t limit = SIZE_MAX);

}  // namespace ccrtrd::verify
