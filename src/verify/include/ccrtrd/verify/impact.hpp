#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/verify/judge.hpp"
#include "rtr/delta.hpp"

namespace ccrtrd::verify {

struct ImpactCounts {
    std::size_t invalidated = 0;
    std::size_t recovered = 0;
    std::size_t cut_off = 0;
    std::size_t prefixes = 0;  // of which a route was invalidated
    std::size_t known_routes = 0;
    // Routes that go from valid to not-found. It is counted only for a change that is yet to be made.
    std::optional<std::size_t> uncovered;

    bool operator==(const ImpactCounts&) const = default;
};

// What a change of the table does to routes. The lists ascend by prefix and may be cut short; the counts are whole.
struct Impact {
    std::vector<JudgedRoute> invalidated;  // with their verdicts after the change
    std::vector<JudgedRoute> recovered;
    // Prefixes that were not cut off, and now are. See cut_off.hpp.
    std::vector<rtr::Prefix> cut_off;
    ImpactCounts counts;
    std::vector<JudgedRoute> uncovered;

    [[nodiscard]] bool empty() const { return counts.invalidated == 0 && counts.recovered == 0; }
    bool operator==(const Impact&) const = default;
};

// "1009 routes of 1009 prefixes turn invalid, 998 prefixes are cut off, 2 routes recover", or "no route is affected".
std::string to_string(const ImpactCounts& counts);

// Sorts the prefixes, and drops those that lie inside another.
void keep_outermost(std::vector<rtr::Prefix>& prefixes);

// The outermost prefixes of the VRPs that change. No origin outside them gets another verdict.
std::vector<rtr::Prefix> reach_of(const rtr::Delta& delta);

// The customers whose ASPAs change, ascending. No path without one of them gets another verdict.
std::vector<rtr::Asn> customers_of(const rtr::Delta& delta);

}  // namespace ccrtrd::verify
