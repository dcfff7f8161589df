#pragma once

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

    bool operator==(const ImpactCounts&) const = default;
};

// What a change of the table does to routes. The lists ascend by prefix and may be cut short; the counts are whole.
struct Impact {
    std::vector<JudgedRoute> invalidated;  // with their verdicts after the change
    std::vector<JudgedRoute> recovered;
    // Prefixes whose routes are now all invalid, with no other route but a default one to cover them.
    std::vector<rtr::Prefix> cut_off;
    ImpactCounts counts;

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
