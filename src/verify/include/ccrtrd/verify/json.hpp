#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "ccrtrd/verify/impact.hpp"

// Routes and their verdicts as docs/api.md has them. Each function appends one JSON value, with no spaces.
namespace ccrtrd::verify {

// An AS_SET is a nested array. A confederation's segments are written like the others.
void append_json(std::string& out, PathView path);
void append_json(std::string& out, const RouteView& route, const Verdict& verdict);
void append_json(std::string& out, const RouteCounts& counts);
void append_json(std::string& out, std::span<const Hop> hops);
// Each list is cut to `limit`.
void append_json(std::string& out, const Impact& impact, std::size_t limit = SIZE_MAX);

}  // namespace ccrtrd::verify
