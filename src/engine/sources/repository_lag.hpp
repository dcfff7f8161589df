#pragma once

#include "sources/candidates.hpp"

namespace ccrtrd::engine {

// Finds the validators that no longer reach a trust anchor's repository, by the manifests that others have from it.
class RepositoryLag {
public:
    // Marks each source as behind that has lacked such a manifest for --failover-after, unless all have.
    void mark_behind(std::span<const Source> sources, Candidates& candidates, const Policy& policy);

private:
    // By source and host, the date of the first manifest that another source had and this one lacks. A file gives
    // only its newest manifest's date, and in a busy repository that is never old enough to prove a lag.
    std::map<std::pair<std::string, std::string>, Time> first_lacked_;
};

}  // namespace ccrtrd::engine
