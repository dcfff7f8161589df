#include "ccrtrd/formats/repositories.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {

bool Repository::is_quiet(Time written) const {
    return manifests >= 10 && newest && written - *newest >= std::chrono::hours(manifests > 2000 ? 6 : 24);
}

std::vector<ManifestLoss> losses_between(const Repositories& before, const Repositories& after) {
    // A list that is full may leave out a host that still has all its manifests.
    const bool is_full = after.by_host.size() >= most_repositories;
    std::size_t fewest_listed = SIZE_MAX;
    for (const auto& [host, one] : after.by_host) {
        if (!one.of_anchor) fewest_listed = std::min(fewest_listed, one.manifests);
    }
    std::vector<ManifestLoss> losses;
    for (const auto& [host, had] : before.by_host) {
        const std::size_t has = after.of(host).manifests;
        if (has >= had.manifests || (has == 0 && is_full && had.manifests <= fewest_listed)) continue;
        losses.push_back({host, had.manifests - has, had.manifests});
    }
    std::ranges::stable_sort(losses, std::greater<>(),
                             [](const ManifestLoss& one) { return std::pair(one.is_outage(), one.lost); });
    return losses;
}

std::string describe(const std::vector<ManifestLoss>& losses) {
    return first_few(losses, [](const ManifestLoss& one) {
        return fmt::format("{} of the {} of {}", one.lost, count_of(one.of, "manifest"), one.host);
    });
}

std::optional<ManifestLosses> ManifestLosses::between(const Repositories& before, const Repositories& after,
                                                      bool since_hold) {
    if (before.manifests == 0 || after.manifests == 0) return std::nullopt;
    ManifestLosses losses{losses_between(before, after), 0, since_hold};
    for (const ManifestLoss& one : losses.listed) losses.total += one.lost;
    losses.listed.resize(std::min(losses.listed.size(), most_listed));
    return losses;
}

std::string ManifestLosses::text() const {
    const char* when = since_hold ? "since the hold began" : "in the same update";
    if (listed.empty() && since_hold) return "each repository has as many manifests as before the hold";
    if (listed.empty()) return fmt::format("{}, no manifest vanished, by the count of each repository", when);
    if (listed.size() == 1) return fmt::format("{}, {} vanished", when, describe(listed));
    return fmt::format("{}, {} vanished: {}", when, count_of(total, "manifest"), describe(listed));
}

std::string ManifestLosses::advice() const {
    if (listed.empty() && since_hold)
        return "So no repository is missing. Read the validator's log for another fault, before you ask the holders.";
    if (listed.empty()) return "That points to the holder, or to a ROA that has expired. Ask the holder.";
    if (listed.front().is_outage()) {
        return "That points to an outage, if the holder publishes there. " + advice_to_search_log(listed.front().host);
    }
    return "A few manifests vanish in any run, so this may be unrelated. Ask the holder whether their CA still "
           "publishes. " +
           advice_to_search_log(listed.front().host);
}

std::string advice_to_search_log(std::string_view host) {
    return fmt::format(R"(Search the validator's log for {}. rpki-client says "load from network failed" or "no valid )"
                       R"(manifest available".)",
                       host);
}

}  // namespace ccrtrd
