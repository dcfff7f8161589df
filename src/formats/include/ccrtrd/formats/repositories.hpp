#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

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

    // Whether it had no new manifest for too long before a file was written. The real RPKI's large repositories get
    // one every hour, and its small ones every day. One with under ten manifests may rest for longer.
    [[nodiscard]] bool is_quiet(Time written) const;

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
    // Whether a repository of so many manifests has 1% of all.
    [[nodiscard]] bool is_large(std::size_t count) const { return 100 * count >= manifests; }

    bool operator==(const Repositories&) const = default;
};

// Whether a repository has lost over a fifth of its manifests.
inline bool has_shrunk(std::size_t had, std::size_t has) { return 5 * has < 4 * had; }

struct ManifestLoss {
    std::string host;
    std::size_t lost = 0;
    std::size_t of = 0;

    [[nodiscard]] bool is_outage() const { return has_shrunk(of, of - lost); }
    bool operator==(const ManifestLoss&) const = default;
};

// Each repository that has fewer manifests in `after`. Outages come first, and then the larger losses.
std::vector<ManifestLoss> losses_between(const Repositories& before, const Repositories& after);

// "212 of the 230 manifests of rpki.example.net", for the first few. Precondition: there is at least one.
std::string describe(const std::vector<ManifestLoss>& losses);

// The manifests that vanished with a change of the table. A CCR does not say which CA issued a record, so this tells
// what else happened, and never why one record went.
struct ManifestLosses {
    static constexpr std::size_t most_listed = 10;

    std::vector<ManifestLoss> listed;  // in the order of losses_between()
    std::size_t total = 0;             // in all repositories
    bool since_hold = false;           // They are counted since a hold began, and not since the last file.

    // Nothing unless both files have manifests.
    static std::optional<ManifestLosses> between(const Repositories& before, const Repositories& after,
                                                 bool since_hold);

    // "in the same update, 212 of the 230 manifests of rpki.example.net vanished"
    [[nodiscard]] std::string text() const;
    // What that points to as the cause of a withdrawal, and what to do. It is one or more whole sentences.
    [[nodiscard]] std::string advice() const;

    bool operator==(const ManifestLosses&) const = default;
};

// A sentence that says what to look for in the validator's log.
std::string advice_to_search_log(std::string_view host);

}  // namespace ccrtrd
