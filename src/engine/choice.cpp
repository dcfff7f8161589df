#include "choice.hpp"

#include <algorithm>
#include <tuple>

namespace ccrtrd::engine {
namespace {

// Lower is better. Age tells only those apart that are no choice of the first or second kind.
auto rank_of(const Candidate& candidate) {
    const bool usable = candidate.sound() || candidate.merely_suspect();
    return std::tuple(candidate.stale, candidate.missing, candidate.behind.has_value(),
                      usable ? Seconds(0) : candidate.age, candidate.suspect);
}

}  // namespace

void mark_behind(Candidates& candidates, Seconds failover_after) {
    std::optional<Seconds> youngest;
    for (const auto& candidate : candidates) {
        if (!candidate || candidate->from_rtr || candidate->stale) continue;
        youngest = std::min(youngest.value_or(candidate->age), candidate->age);
    }
    // A contact has no date that another could fall behind. So where a cache is among several sources, one whose
    // files are refused is measured against the clock, or it would keep its place until it is stale.
    const auto is_cache = [](const std::optional<Candidate>& one) { return one && one->from_rtr; };
    const bool by_clock = candidates.size() > 1 && std::ranges::any_of(candidates, is_cache);
    for (auto& candidate : candidates) {
        if (!candidate) continue;
        Seconds lag{};
        if (!candidate->from_rtr && youngest) lag = candidate->age - *youngest;
        if (candidate->refused && by_clock) lag = candidate->age;
        if (lag > failover_after) candidate->behind = lag;
    }
}

std::optional<std::size_t> choose(const Candidates& candidates) {
    std::optional<std::size_t> best;
    for (std::size_t index = 0; index < candidates.size(); ++index) {
        if (!candidates[index]) continue;
        if (!best || rank_of(*candidates[index]) < rank_of(*candidates[*best])) best = index;
    }
    return best;
}

bool may_replace(const Candidate& candidate, const TableInUse& table) {
    if (candidate.stale != table.stale) return table.stale;
    // Admission has compared the files of one source.
    if (table.same_source || table.from_rtr) return true;
    if (table.united && (candidate.sound() || candidate.merely_suspect())) return true;
    return candidate.age <= table.age;
}

}  // namespace ccrtrd::engine
