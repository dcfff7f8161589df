#include "tables/repositories.hpp"

#include <algorithm>

namespace ccrtrd::journal {

void store_losses(Database& database, Sequence change, const ManifestLosses& losses) {
    database.run("UPDATE changes SET manifests_lost = ?, since_hold = ? WHERE change = ?",
                 static_cast<std::int64_t>(losses.total), losses.since_hold ? 1 : 0, change);
    std::int64_t place = 0;
    for (const ManifestLoss& one : losses.listed) {
        database.run("INSERT INTO manifest_losses VALUES (?, ?, ?, ?, ?)", change, ++place, one.host,
                     static_cast<std::int64_t>(one.lost), static_cast<std::int64_t>(one.of));
    }
}

std::vector<ManifestLoss> listed_losses(Database& database, Sequence change) {
    std::vector<ManifestLoss> losses;
    for (Rows rows =
             database.query("SELECT host, lost, had FROM manifest_losses WHERE change = ? ORDER BY place", change);
         rows.next();) {
        losses.push_back(
            {rows.text(0), static_cast<std::size_t>(rows.number(1)), static_cast<std::size_t>(rows.number(2))});
    }
    return losses;
}

void RepositorySampler::choose(const Repositories& repositories, Time now) {
    std::erase_if(sampled_, [now](const auto& entry) { return now - entry.second.large_at > std::chrono::days(1); });
    std::vector<std::tuple<bool, std::size_t, std::string>> wanted;
    for (const auto& [host, one] : repositories.by_host) {
        if (one.of_anchor || repositories.is_large(one.manifests))
            wanted.emplace_back(one.of_anchor, one.manifests, host);
    }
    std::ranges::sort(wanted, std::greater<>());
    for (const auto& [of_anchor, manifests, host] : wanted) {
        if (sampled_.size() < most_sampled || sampled_.contains(host)) sampled_[host].large_at = now;
    }
}

void RepositorySampler::sample(Database& database, const Repositories& repositories, Time now) {
    constexpr Seconds interval = std::chrono::minutes(30);
    choose(repositories, now);
    for (auto& [host, last] : sampled_) {
        const Repository one = repositories.of(host);
        const auto [fewer, more] = std::minmax(one.manifests, last.manifests);
        const bool is_recent = last.written_at && std::chrono::abs(now - *last.written_at) < interval;
        if (is_recent && 20 * (more - fewer) <= more) continue;
        database.run("INSERT OR REPLACE INTO repositories VALUES (?, ?, ?, ?)", now, host,
                     static_cast<std::int64_t>(one.manifests), one.newest);
        last.written_at = now;
        last.manifests = one.manifests;
    }
}

std::vector<RepositoryHistory> repository_history(Database& database, Time since, Time until, Seconds bucket) {
    std::vector<RepositoryHistory> all;
    Rows rows = database.query(
        "SELECT host, (time - ?1) / ?3, min(manifests), max(time - newest) FROM repositories "
        "WHERE time BETWEEN ?1 AND ?2 AND host IN (SELECT host FROM repositories WHERE time BETWEEN ?1 AND ?2 "
        "GROUP BY host ORDER BY max(manifests) DESC LIMIT ?4) GROUP BY 1, 2 ORDER BY 1, 2",
        since, until, bucket.count(), static_cast<std::int64_t>(2 * RepositorySampler::most_sampled));
    while (rows.next()) {
        if (all.empty() || all.back().host != rows.text(0)) all.push_back({rows.text(0)});
        const auto age = rows.optional_number(3).transform([](std::int64_t count) { return Seconds(count); });
        all.back().samples.push_back({since + rows.number(1) * bucket, rows.number(2), age});
    }
    return all;
}

}  // namespace ccrtrd::journal
