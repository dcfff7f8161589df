#include "sources/repository_lag.hpp"

#include <fmt/format.h>

namespace ccrtrd::engine {

std::shared_ptr<const RepositoryLag::Lacked> RepositoryLag::compare(std::span<const Source> sources,
                                                                    const Lacked& before) {
    std::map<std::string_view, Time> newest;
    for (const Source& source : sources) {
        if (!source.taken || sources.size() == 1) continue;
        for (const auto& [host, repository] : source.taken->data->repositories.by_host) {
            if (repository.newest) newest[host] = std::max(newest[host], *repository.newest);
        }
    }
    Lacked lacked;
    for (const Source& source : sources) {
        if (!source.taken || source.taken->data->repositories.manifests == 0) continue;
        std::map<std::string, Time> known;
        if (before.contains(source.spec.name)) known = before.at(source.spec.name);
        for (const auto& [host, date] : newest) {
            const std::optional<Time> own = source.taken->data->repositories.of(host).newest;
            if (own >= date) continue;
            const auto first = known.find(std::string(host));
            lacked[source.spec.name].emplace(host, first != known.end() && own < first->second ? first->second : date);
        }
    }
    return std::make_shared<const Lacked>(std::move(lacked));
}

std::map<std::string, Time> RepositoryLag::lag_of(const Run& run, const Policy& policy) const {
    if (!first_lacked_.last() || !first_lacked_.last()->contains(run.source)) return {};
    std::map<std::string, Time> lag = first_lacked_.last()->at(run.source);
    std::erase_if(lag, [&](const auto& entry) { return run.written - entry.second <= policy.failover_after; });
    return lag;
}

void RepositoryLag::mark_behind(std::span<const Source> sources, Candidates& candidates, const Policy& policy) {
    std::vector<SharedDataset> files;
    for (const Source& source : sources) files.push_back(source.taken ? source.taken->data : nullptr);
    first_lacked_.get(files, [&] { return compare(sources, first_lacked_.last() ? *first_lacked_.last() : Lacked()); });

    std::map<std::size_t, std::string> lagging;
    for (std::size_t index = 0; index < sources.size(); ++index) {
        const SharedRun& run = sources[index].taken;
        if (!run || !candidates[index].is_live()) continue;
        for (const auto& [host, since] : lag_of(*run, policy)) {
            if (!run->data->repositories.of(host).of_anchor) continue;
            lagging[index] = fmt::format("it lacks manifests that another source has had from {} since {}", host,
                                         format_time(since));
        }
    }
    if (std::cmp_equal(lagging.size(), std::ranges::count_if(candidates, &Candidate::is_live))) return;
    for (auto& [index, reason] : lagging) candidates[index].behind = std::move(reason);
}

}  // namespace ccrtrd::engine
