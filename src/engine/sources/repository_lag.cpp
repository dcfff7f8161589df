#include "sources/repository_lag.hpp"

namespace ccrtrd::engine {
namespace {

std::optional<Time> newest_in(std::span<const Source> sources, const std::string& host) {
    std::optional<Time> newest;
    for (const Source& source : sources) {
        if (source.taken) newest = std::max(newest, source.taken->data->repositories.of(host).newest);
    }
    return newest;
}

}  // namespace

void RepositoryLag::mark_behind(std::span<const Source> sources, Candidates& candidates, const Policy& policy) {
    const auto lacked_before = std::exchange(first_lacked_, {});
    std::map<std::size_t, std::string> lagging;
    for (std::size_t index = 0; index < sources.size(); ++index) {
        const SharedRun& run = sources[index].taken;
        if (!run) continue;
        for (const auto& [host, repository] : run->data->repositories.by_host) {
            const std::optional<Time> newest = repository.of_anchor ? newest_in(sources, host) : std::nullopt;
            if (newest <= repository.newest) continue;
            const auto known = lacked_before.find({run->source, host});
            const bool still_lacked = known != lacked_before.end() && repository.newest < known->second;
            const Time lacked = first_lacked_[{run->source, host}] = still_lacked ? known->second : *newest;
            if (run->written - lacked <= policy.failover_after || !candidates[index].is_live()) continue;
            lagging[index] = fmt::format("it lacks manifests that another source has had from {} since {}", host,
                                         format_time(lacked));
        }
    }
    if (std::cmp_equal(lagging.size(), std::ranges::count_if(candidates, &Candidate::is_live))) return;
    for (auto& [index, reason] : lagging) candidates[index].behind = std::move(reason);
}

}  // namespace ccrtrd::engine
