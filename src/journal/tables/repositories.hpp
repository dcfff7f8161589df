#pragma once

#include "ccrtrd/journal/answers.hpp"
#include "tables/database.hpp"

// What the journal keeps of repositories: the manifests that vanished with each change, and samples over time.
namespace ccrtrd::journal {

void store_losses(Database& database, Sequence change, const ManifestLosses& losses);
std::vector<ManifestLoss> listed_losses(Database& database, Sequence change);

// Samples the trust anchors' repositories and the large ones. A repository gets a row every half hour, and whenever
// its number of manifests has changed by over 5%.
class RepositorySampler {
public:
    static constexpr std::size_t most_sampled = 24;

    void sample(Database& database, const Repositories& repositories, Time now);

private:
    struct Sampled {
        Time large_at;  // A repository that has shrunk is sampled for a day more.
        std::optional<Time> written_at;
        std::size_t manifests = 0;
    };

    void choose(const Repositories& repositories, Time now);

    std::map<std::string, Sampled> sampled_;
};

// Each bucket begins a multiple of `bucket` after `since`. At most twice `most_sampled` hosts are given.
std::vector<RepositoryHistory> repository_history(Database& database, Time since, Time until, Seconds bucket);

}  // namespace ccrtrd::journal
