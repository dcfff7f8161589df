#pragma once

#include "sources/candidates.hpp"

namespace ccrtrd::engine {

// Finds the validators that no longer reach a repository, by the manifests that others have from it.
class RepositoryLag {
public:
    // Marks each source as behind that lags in a trust anchor's repository, unless all do.
    void mark_behind(std::span<const Source> sources, Candidates& candidates, const Policy& policy);

    // By host, the date of the first manifest that the source lacks, if its file was written over --failover-after
    // later. It is as of the last mark_behind().
    [[nodiscard]] std::map<std::string, Time> lag_of(const Run& run, const Policy& policy) const;

private:
    // By source and host, the date of the first manifest that another source had and this one lacks. A file gives
    // only its newest manifest's date, and in a busy repository that is never old enough to prove a lag.
    using Lacked = std::map<std::string, std::map<std::string, Time>>;

    static std::shared_ptr<const Lacked> compare(std::span<const Source> sources, const Lacked& before);

    Memo<std::shared_ptr<const Lacked>, std::vector<SharedDataset>> first_lacked_;
};

}  // namespace ccrtrd::engine
