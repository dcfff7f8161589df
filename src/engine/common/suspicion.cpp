#include "common/suspicion.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "common/words.hpp"

namespace ccrtrd::engine {
namespace {

// However small the table, so few withdrawals are the RPKI's daily business.
constexpr std::size_t withdrawals_always_passed = 1000;

double percent(std::size_t part, std::size_t whole) {
    return whole == 0 ? 0 : 100.0 * static_cast<double>(part) / static_cast<double>(whole);
}

std::string extent(std::size_t going, std::size_t earlier, std::size_t of, std::string_view noun) {
    const std::string share = fmt::format("{} of {} ({:.1f}%)", going, count_of(of, noun), percent(going, of));
    if (earlier == 0) return "would withdraw " + share;
    return fmt::format("would withdraw {}; earlier files withdrew {} more, so the loss is {}",
                       count_of(going - earlier, noun), earlier, share);
}

bool is_most_aspas(std::size_t aspas, std::size_t of) { return aspas >= 10 && 2 * aspas > of; }

}  // namespace

bool is_over(double percentage, std::size_t records, std::size_t of) {
    return records > withdrawals_always_passed && percent(records, of) > percentage;
}

bool is_of_suspect_size(const rtr::Counts& records, const rtr::Counts& of, const Policy& policy) {
    return is_over(policy.hold_above, records.vrps(), of.vrps()) ||
           is_over(policy.hold_above, records.aspas, of.aspas) || is_most_aspas(records.aspas, of.aspas);
}

bool takes_most(std::size_t vrps, std::size_t of, const Run& left) { return 2 * vrps > of && !left.is_global(); }

std::optional<std::string> suspicion_of(const Loss& loss, const Policy& policy) {
    if (!policy.guards()) return std::nullopt;
    const auto vrps = [&] { return extent(loss.records.vrps(), loss.earlier.vrps(), loss.of.vrps(), "VRP"); };
    const auto aspas = [&] { return extent(loss.records.aspas, loss.earlier.aspas, loss.of.aspas, "ASPA"); };
    if (!loss.anchors.empty()) return fmt::format("it has lost {}, and {}", names_of(loss.anchors), vrps());
    if (!loss.repositories.empty()) return fmt::format("it has lost {}, and {}", describe(loss.repositories), vrps());

    // A file that withdraws nothing itself has nothing that could be held.
    const rtr::Counts own = loss.records - loss.earlier;
    if (own.vrps() > 0 && is_over(policy.hold_above, loss.records.vrps(), loss.of.vrps())) {
        return fmt::format("it {}, which is over --hold-above ({}%)", vrps(), policy.hold_above);
    }
    for (const LabelLoss& one : loss.labels) {
        if (!is_over(20, one.vrps, one.of)) continue;
        return fmt::format("it lacks {} of the {} of trust anchor \"{}\" ({:.1f}%)", one.vrps, count_of(one.of, "VRP"),
                           one.label, percent(one.vrps, one.of));
    }
    if (own.aspas > 0 && is_over(policy.hold_above, loss.records.aspas, loss.of.aspas)) {
        return fmt::format("it {}, which is over --hold-above ({}%)", aspas(), policy.hold_above);
    }
    // There are so few ASPAs that their coming and going adds up to half of them. Only a smaller number is a loss.
    const std::size_t aspas_lost = 2 * loss.aspas_left < loss.of.aspas ? loss.records.aspas : own.aspas;
    if (own.aspas > 0 && is_most_aspas(aspas_lost, loss.of.aspas)) return "it " + aspas();
    if (own.total() > 0 && loss.isolated_for) {
        return fmt::format("it lacks {}, and its validator seems to have fetched nothing for {}",
                           count_of(own.total(), "record"), format_duration(*loss.isolated_for));
    }
    return std::nullopt;
}

ManifestCounts large_repositories(const Repositories& repositories) {
    ManifestCounts large;
    for (const auto& [host, repository] : repositories.by_host) {
        const std::size_t manifests = repository.manifests;
        if (manifests >= 10 && repositories.is_large(manifests)) large[host] = manifests;
    }
    return large;
}

ShrunkRepositories shrunk_in(const Dataset& data, const ManifestCounts& before, Time now) {
    ShrunkRepositories shrunk;
    if (!data.manifest_akis) return shrunk;
    for (const auto& [host, had] : before) {
        const std::size_t has = data.repositories.of(host).manifests;
        if (has_shrunk(had, has)) shrunk.push_back({host, had, has, now});
    }
    std::ranges::stable_sort(shrunk, std::greater<>(), [](const ShrunkRepository& one) { return one.had - one.has; });
    return shrunk;
}

void update_shrunk(ShrunkRepositories& shrunk, const Dataset& data, Time now) {
    if (data.manifest_akis) {
        for (ShrunkRepository& one : shrunk) one.has = data.repositories.of(one.host).manifests;
    }
    std::erase_if(shrunk,
                  [now](const ShrunkRepository& one) { return !has_shrunk(one.had, one.has) || one.is_old(now); });
}

std::string describe(const ShrunkRepositories& repositories) {
    std::vector<ManifestLoss> losses;
    for (const ShrunkRepository& one : repositories) losses.push_back({one.host, one.had - one.has, one.had});
    return describe(losses);
}

}  // namespace ccrtrd::engine
