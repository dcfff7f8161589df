#include "ccrtrd/verify/impact.hpp"

#include <algorithm>

#include <fmt/ranges.h>

namespace ccrtrd::verify {

std::string to_string(const ImpactCounts& counts) {
    const auto counted = [](std::size_t count, std::string_view one, std::string_view many) {
        return fmt::format("{} {}", count, count == 1 ? one : many);
    };
    std::vector<std::string> parts;
    if (counts.invalidated > 0) {
        parts.push_back(fmt::format("{} of {} {} invalid", counted(counts.invalidated, "route", "routes"),
                                    counted(counts.prefixes, "prefix", "prefixes"),
                                    counts.invalidated == 1 ? "turns" : "turn"));
    }
    if (counts.cut_off > 0) parts.push_back(counted(counts.cut_off, "prefix is cut off", "prefixes are cut off"));
    if (counts.recovered > 0) parts.push_back(counted(counts.recovered, "route recovers", "routes recover"));
    if (counts.uncovered > 0U) {
        parts.push_back(counted(*counts.uncovered, "valid route turns not-found", "valid routes turn not-found"));
    }
    return parts.empty() ? "no route is affected" : fmt::format("{}", fmt::join(parts, ", "));
}

void keep_outermost(std::vector<rtr::Prefix>& prefixes) {
    std::ranges::sort(prefixes);
    std::size_t kept = 0;
    for (const rtr::Prefix& prefix : prefixes) {
        if (kept > 0 && prefixes[kept - 1].covers(prefix)) continue;
        prefixes[kept] = prefix;
        ++kept;
    }
    prefixes.resize(kept);
}

std::vector<rtr::Prefix> reach_of(const rtr::Delta& delta) {
    std::vector<rtr::Prefix> prefixes;
    const auto take = [&](const rtr::Vrp& vrp) {
        if (prefixes.empty() || !prefixes.back().covers(vrp.prefix)) prefixes.push_back(vrp.prefix);
    };
    for_each_vrp(delta.announced, take);
    for_each_vrp(delta.withdrawn, take);
    keep_outermost(prefixes);
    return prefixes;
}

std::vector<rtr::Asn> customers_of(const rtr::Delta& delta) {
    std::vector<rtr::Asn> customers;
    customers.reserve(delta.announced.aspas.size() + delta.withdrawn.aspas.size());
    for (const rtr::Aspa& aspa : delta.announced.aspas) customers.push_back(aspa.customer);
    for (const rtr::Aspa& aspa : delta.withdrawn.aspas) customers.push_back(aspa.customer);
    std::ranges::sort(customers);
    customers.erase(std::ranges::unique(customers).begin(), customers.end());
    return customers;
}

}  // namespace ccrtrd::verify
