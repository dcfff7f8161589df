#include "sources/choice.hpp"

#include <tuple>

#include "common/suspicion.hpp"

namespace ccrtrd::engine {

// Another cache may have records only because it holds them too, or because it got them from us.
std::optional<std::string> Choice::doubt_about(std::size_t index) const {
    const Source& source = sources[index];
    if (!table || !source.taken->is_second_hand(context.policy)) return std::nullopt;
    const auto against = [](const Source& witness) {
        return fmt::format("another cache is no evidence against the loss that {} shows", witness.spec.name);
    };
    for (std::size_t earlier = 0; earlier < index; ++earlier) {
        const Candidate& candidate = candidates[earlier];
        if (candidate.is_live() && candidate.suspect && !candidate.barred) return against(sources[earlier]);
    }
    const std::size_t in_use = place_in_use(sources, table);
    if (in_use == index || in_use == sources.size() || !candidates[in_use].is_live()) return std::nullopt;
    // What speaks RTR may be a validator, but an export is always a cache's.
    const bool knows_better =
        !table->is_second_hand(context.policy) || (table->from_rtr() && !source.taken->from_rtr());
    const bool undoes_loss = knows_better && is_of_suspect_size(source.comparison.delta()->announced.counts(),
                                                                source.taken->table()->counts(), context.policy);
    return holding || undoes_loss ? std::optional(against(sources[in_use])) : std::nullopt;
}

std::optional<std::size_t> Choice::best() const {
    for (std::size_t index = 0; index < sources.size(); ++index) {
        if (!candidates[index].is_sound()) continue;
        if (!candidates[index].barred && !doubt_about(index)) return index;
        if (sources[index].taken->channel != Channel::file) continue;
        // A validator's whole file is better than held records, whatever their dates.
        if (holding) return index;
        // Its next file will be no older than the table, as long as that stands still meanwhile.
        if (!table->is_second_hand(context.policy)) return std::nullopt;
    }

    // Lower is better. Of those that are live, the order in which they are listed decides.
    const auto rank_of = [this](std::size_t index) {
        const Candidate& candidate = candidates[index];
        const bool live = candidate.is_live();
        return std::tuple(candidate.stale.has_value(), candidate.pending || candidate.missing, !live,
                          live ? Seconds(0) : sources[index].taken->age.at(context.now), candidate.suspect.has_value());
    };
    std::optional<std::size_t> least_bad;
    for (std::size_t index = 0; index < sources.size(); ++index) {
        if (!sources[index].taken || candidates[index].barred) continue;
        if (!candidates[index].suspect && doubt_about(index)) continue;
        if (!least_bad || rank_of(index) < rank_of(*least_bad)) least_bad = index;
    }
    return least_bad;
}

}  // namespace ccrtrd::engine
