#include "ccrtrd/api/repositories.hpp"

#include <set>

namespace ccrtrd::api {
namespace {

bool has_manifests(const engine::SourceStatus& source) {
    return source.last && source.last->data->repositories.manifests > 0;
}

const engine::ShrunkRepository* shrunk_at(const engine::SourceStatus& source, const std::string& host) {
    const auto found = std::ranges::find(source.shrunk, host, &engine::ShrunkRepository::host);
    return found == source.shrunk.end() ? nullptr : &*found;
}

RepositoryAtSource repository_at(const engine::SourceStatus& source, const std::string& host) {
    const ccrtrd::Repository one = source.last->data->repositories.of(host);
    RepositoryAtSource seen{source.name, one.manifests, one.newest};
    if (const engine::ShrunkRepository* shrunk = shrunk_at(source, host)) {
        seen.state = one.manifests == 0 ? RepositoryState::gone : RepositoryState::shrunk;
        seen.detail = fmt::format("had {} until {}", count_of(shrunk->had, "manifest"), format_time(shrunk->since));
    } else if (const auto lag = source.lag.find(host); lag != source.lag.end()) {
        seen.state = RepositoryState::behind;
        seen.detail = fmt::format("has not reached it since {}, and another source has", format_time(lag->second));
    } else if (one.is_quiet(source.last->written)) {
        seen.state = RepositoryState::quiet;
        seen.detail = "has had no new manifest from it since " + format_time(*one.newest);
    }
    return seen;
}

Repository repository_named(const std::string& host, std::span<const engine::SourceStatus> sources) {
    Repository all{host};
    for (const engine::SourceStatus& source : sources) {
        if (!has_manifests(source)) continue;
        const ccrtrd::Repositories& of_file = source.last->data->repositories;
        const engine::ShrunkRepository* shrunk = shrunk_at(source, host);
        const RepositoryAtSource seen = repository_at(source, host);
        all.anchor = all.anchor || of_file.of(host).of_anchor;
        all.large = all.large || of_file.is_large(shrunk != nullptr ? shrunk->had : seen.manifests);
        if (source.in_use || all.sources.empty()) {
            std::tie(all.manifests, all.newest, all.state) = std::tie(seen.manifests, seen.newest, seen.state);
        }
        all.sources.push_back(seen);
    }
    return all;
}

std::string note_on(const engine::SourceStatus& source, bool follower) {
    if (follower)
        return fmt::format("RTR carries no repositories. Run ccrtrctl repositories on leader {}.", source.name);
    if (!source.last) return fmt::format("Source {} has given no file yet.", source.name);
    if (source.last->channel != engine::Channel::file) {
        return fmt::format(
            "Source {} is another cache, which passes on no repositories. Ask that cache, or its validator.",
            source.name);
    }
    return fmt::format("The file of source {} lists no manifests. Only a validator's CCR shows the repositories.",
                       source.name);
}

}  // namespace

Losses Losses::of(const std::optional<ManifestLosses>& losses) {
    if (!losses) return {};
    return {losses->listed, losses->total, losses->text(), losses->advice()};
}

std::vector<Repository> repositories_of(std::span<const engine::SourceStatus> sources) {
    std::set<std::string> hosts;
    for (const engine::SourceStatus& source : sources) {
        if (!has_manifests(source)) continue;
        for (const auto& [host, one] : source.last->data->repositories.by_host) hosts.insert(host);
        for (const engine::ShrunkRepository& one : source.shrunk) hosts.insert(one.host);
    }
    std::vector<Repository> all;
    all.reserve(hosts.size());
    for (const std::string& host : hosts) all.push_back(repository_named(host, sources));
    std::ranges::stable_sort(all, std::greater<>(), [](const Repository& one) {
        const RepositoryState worst = std::ranges::max(one.sources, {}, &RepositoryAtSource::state).state;
        return std::tuple(worst, one.anchor, one.large, one.manifests);
    });
    return all;
}

Repositories Repositories::of(const engine::Status& status, Time now) {
    Repositories answer{now, repositories_of(status.sources)};
    for (const engine::SourceStatus& source : status.sources) {
        if (has_manifests(source)) continue;
        answer.notes.push_back(note_on(source, status.follower));
        if (!source.last) continue;
        for (const auto& [label, records] : source.last->data->labels) {
            answer.labels.push_back({source.name, label, records.counts().vrps()});
        }
    }
    return answer;
}

}  // namespace ccrtrd::api
