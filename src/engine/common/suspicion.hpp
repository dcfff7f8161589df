#pragma once

#include "ccrtrd/engine/stored_state.hpp"

// The thresholds that tell a validator's accident from a change in the RPKI.
namespace ccrtrd::engine {

struct LabelLoss {
    std::string label;
    std::size_t vrps = 0;
    std::size_t of = 0;
};

// What a file lacks of what was served.
struct Loss {
    Anchors anchors;
    ShrunkRepositories repositories;
    rtr::Counts records;
    rtr::Counts earlier;  // of those, how many earlier files have withdrawn or lost already
    rtr::Counts of;       // the size of the table
    std::size_t aspas_left = 0;
    std::vector<LabelLoss> labels;
    std::optional<Seconds> isolated_for;  // how long after its date it was written, if its validator is isolated
};

// Returns why the file is suspect, or nothing if it is not.
std::optional<std::string> suspicion_of(const Loss& loss, const Policy& policy);

// Whether `records` are over 1,000, and over that percentage of `of`.
bool is_over(double percentage, std::size_t records, std::size_t of);

// Whether a table with the counts `of` would be suspect for losing so many records.
bool is_of_suspect_size(const rtr::Counts& records, const rtr::Counts& of, const Policy& policy);

// Whether a loss takes over half of the VRPs and leaves no global table. Only the operator lets such a loss out.
bool takes_most(std::size_t vrps, std::size_t of, const Run& left);

// No registry hands out a larger block than an IPv4 /8 or an IPv6 /12.
inline bool is_shorter_than_allocations(const rtr::Prefix& prefix) {
    return prefix.length < (prefix.family == rtr::Family::ipv4 ? 8 : 12);
}

// The repositories of a file that have ten manifests, and 1% of all.
ManifestCounts large_repositories(const Repositories& repositories);
// Those that have shrunk, the largest loss first. A file with no manifest aspect has lost none.
ShrunkRepositories shrunk_in(const Dataset& data, const ManifestCounts& before, Time now);

// Takes their present counts from a file, and drops those that have come back or are old.
void update_shrunk(ShrunkRepositories& shrunk, const Dataset& data, Time now);
// "212 of the 230 manifests of rpki.example.net". Precondition: there is at least one.
std::string describe(const ShrunkRepositories& repositories);

}  // namespace ccrtrd::engine
