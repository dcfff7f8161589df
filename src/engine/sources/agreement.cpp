#include "sources/agreement.hpp"

#include "common/suspicion.hpp"

namespace ccrtrd::engine {
namespace {

Anchors certificates_of(const Run& run) {
    Anchors anchors = shown_by(run, {});
    std::erase_if(anchors, [](const Anchor& anchor) { return anchor.kind != Anchor::Kind::certificate; });
    return anchors;
}

void compare_anchors(std::span<const Source* const> sources, std::vector<Disagreement>& found) {
    const Run* first = nullptr;
    for (const Source* source : sources) {
        const Run& run = *source->taken;
        if (!run.data->trust_anchors) continue;
        if (first == nullptr) first = &run;
        if (run.data->trust_anchors == first->data->trust_anchors) continue;
        const Anchors here = certificates_of(run);
        const Anchors there = certificates_of(*first);
        found.push_back({run.source, first->source, without(here, there), without(there, here)});
    }
}

std::vector<ManifestLoss> outages_of(const Run& run, const Run& other) {
    if (!run.data->manifest_akis) return {};
    std::vector<ManifestLoss> losses = losses_between(other.data->repositories, run.data->repositories);
    std::erase_if(losses, [](const ManifestLoss& one) { return !one.is_outage(); });
    return losses;
}

// Each is set beside the one in use where there is one, since the guard has compared those tables already.
void compare_records(std::span<const Source* const> sources, const SharedRun& table, const Policy& policy,
                     std::vector<Disagreement>& found) {
    const auto in_use = std::ranges::find_if(
        sources, [&](const Source* source) { return table && source->taken->table() == table->table(); });
    const Run& reference = *(in_use != sources.end() ? *in_use : sources.front())->taken;
    for (const Source* source : sources) {
        const Run& run = *source->taken;
        const SharedDelta delta =
            in_use != sources.end() ? source->comparison.delta() : delta_between(reference.table(), run.table());
        const rtr::Counts changed = delta->announced.counts() + delta->withdrawn.counts();
        // A format that cannot hold ASPAs does not disagree about them.
        const bool both_have_aspas = run.data->has_aspas && reference.data->has_aspas;
        const std::size_t records = changed.total() - (both_have_aspas ? 0 : changed.aspas);
        if (!is_over(policy.hold_above, records, reference.table()->counts().total())) continue;
        found.push_back({.source = run.source,
                         .other = reference.source,
                         .records = records,
                         .lacked_here = outages_of(run, reference),
                         .lacked_there = outages_of(reference, run)});
    }
}

}  // namespace

void Agreement::check(std::span<const Source> sources, const Candidates& candidates, const SharedRun& table,
                      const Policy& policy) {
    std::vector<const Source*> live;
    std::vector<SharedDataset> files;
    for (std::size_t index = 0; index < sources.size(); ++index) {
        const Candidate& candidate = candidates[index];
        if (candidate.pending || candidate.missing || candidate.stale) continue;
        live.push_back(&sources[index]);
        files.push_back(sources[index].taken->data);
    }
    found_.get(files, policy, [&] {
        std::vector<Disagreement> found;
        if (live.size() < 2) return found;
        compare_anchors(live, found);
        compare_records(live, table, policy, found);
        return found;
    });
}

}  // namespace ccrtrd::engine
