#pragma once

#include <vector>

#include "rtr/prefix.hpp"

namespace ccrtrd::verify {

// Whether a route of this length is a way to the prefixes inside it. A default route is none, nor are the few very
// short routes that stand for one.
constexpr bool covers_others(const rtr::Prefix& prefix) {
    return prefix.length >= (prefix.family == rtr::Family::ipv4 ? 8 : 12);
}

// Finds the prefixes that are cut off: those with an address that is left with no route which is not invalid.
class CutOffFinder {
public:
    // Takes each prefix that has routes once, in ascending order. It is `usable` if one of them is not invalid.
    void add(const rtr::Prefix& prefix, bool usable);
    // In ascending order.
    [[nodiscard]] std::vector<rtr::Prefix> finish() &&;

private:
    void close_innermost();
    void mark_reachable(rtr::Prefix block);

    // Prefixes with no usable route that more specific ones may yet fill, each inside the one before.
    std::vector<rtr::Prefix> open_;
    // The latest blocks of addresses that have a usable route, with two halves joined into one.
    std::vector<rtr::Prefix> reachable_;
    std::vector<rtr::Prefix> cut_off_;
};

}  // namespace ccrtrd::verify
