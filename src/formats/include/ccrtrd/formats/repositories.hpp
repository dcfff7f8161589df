#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "ccrtrd/base/time.hpp"

// A CCR's manifests, summed by repository. A repository is the host in a manifest's first location.
namespace ccrtrd {

// How far ahead of a clock a date may lie, since no two clocks agree exactly.
inline constexpr Seconds clock_tolerance = std::chrono::minutes(10);

// CAs choose the hosts, so their number needs a limit. The public RPKI has about a hundred.
inline constexpr std::size_t most_repositories = 1000;

struct Repository {
    std::size_t manifests = 0;
    // The latest thisUpdate, but no later than producedAt. One that is over `clock_tolerance` later does not count.
    std::optional<Time> newest;
    bool of_anchor = false;  // A trust anchor's own manifest lies in it.

    bool operator==(const Repository&) const = default;
};

struct Repositories {
    // Hosts are printable, and in lower case. Past `most_repositories`, the anchors' and the largest are kept.
    std::map<std::string, Repository, std::less<>> by_host;
    std::size_t manifests = 0;   // of the whole file
    std::optional<Time> newest;  // likewise

    // An unknown host has no manifests.
    [[nodiscard]] Repository of(std::string_view host) const {
        const auto found = by_host.find(host);
        return found == by_host.end() ? Repository{} : found->second;
    }
    bool operator==(const Repositories&) const = default;
};

}  // namespace ccrtrd
