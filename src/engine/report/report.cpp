#include "report/report.hpp"

#include "common/words.hpp"
#include "guard/holds.hpp"

namespace ccrtrd::engine {
namespace {

Seconds shown_age(const Run& run, const Now& now) { return std::max(run.freshness().at(now), Seconds(0)); }

void add_repositories(const Stages& stages, const Source& source, const Now& now, SourceStatus& status) {
    if (!source.taken) return;
    status.last = source.taken;
    status.lag = stages.failover()->repository_lag().lag_of(*source.taken, stages.policy);
    status.shrunk = *source.shrunk;
    // The guard's list outlasts a restart.
    const ShrunkRepositories& held = stages.failover()->guard.state()->shrunk;
    if (status.in_use) status.shrunk.insert(status.shrunk.end(), held.begin(), held.end());
    update_shrunk(status.shrunk, *source.taken->data, now.wall);
}

SourceStatus status_of_source(const Stages& stages, const Source& source, const Candidate& candidate, const Now& now) {
    SourceStatus status{.name = source.spec.name,
                        .state = candidate.state(),
                        .detail = candidate.detail(),
                        .in_use = stages.table() && stages.table()->source == source.spec.name,
                        .differs = source.comparison.differing_records(),
                        .last_read = source.progress.last_read,
                        .fetches = source.progress.fetches};
    if (source.taken && !source.has_fault(Fault::Kind::no_data)) status.table = source.taken->table();
    const Failover* failover = stages.failover();
    const SharedRun& shown = status.in_use && failover != nullptr ? failover->guard.file() : source.taken;
    if (shown) {
        status.age = shown_age(*shown, now);
        status.counts = shown->table()->counts();
    }
    if (failover == nullptr) return status;

    // One that could be accepted and no longer waits has been taken.
    const Refusals& refusals = source.refusals;
    if (refusals.standing && (!refusals.standing->acceptable() || refusals.run)) status.refusal = refusals.standing;
    for (const PassedOver& file : failover->passed_over()) {
        if (file.refused && file.run->source == source.spec.name) status.refusal_id = file.id;
    }
    if (!shown) return status;
    add_repositories(stages, source, now, status);
    status.file = shown->file;
    status.produced_at = shown->written;
    if (const SharedRun& last = source.taken; last && last->data != shown->data) {
        status.unused = FileStatus{last->file, last->written, last->table()->counts()};
    }
    return status;
}

std::size_t count_of_anchors(const Anchors& gone) {
    Anchors whole = gone;
    for (Anchor& anchor : whole) {
        if (anchor.kind == Anchor::Kind::manifest) anchor.kind = Anchor::Kind::certificate;
    }
    std::ranges::sort(whole);
    return static_cast<std::size_t>(std::unique(whole.begin(), whole.end()) - whole.begin());
}

void add_guard_status(const Failover& failover, const Policy& policy, Status& status) {
    const GuardState& state = *failover.guard.state();
    for (const Hold& hold : state.holds) {
        status.holds.push_back({hold.id, hold.reason, hold.since, confirmable_at(state, hold, policy),
                                failover.guard.withheld().at(status.holds.size()), losses_since(hold, *state.file)});
    }
    for (const PassedOver& file : failover.passed_over()) {
        status.passed_over.push_back({file.id, file.run->source, file.run->file, file.reason});
    }
    if (!state.holds.empty()) status.provenances.held_file = state.file->table();
    status.lost_anchors += count_of_anchors(state.gone);
}

// Else a router that loads at this moment would apply a table of up to a day ago, and correct it an instant later.
bool expects_local_file(const Stages& stages, const Now& now) {
    if (!stages.restored || now.steady - stages.started >= local_file_moment) return false;
    return std::ranges::any_of(stages.sources.all(), [](const Source& source) {
        const Progress& progress = source.progress;
        return source.spec.kind == SourceSpec::Kind::local && !progress.attempted && !progress.has_known_file;
    });
}

}  // namespace

rtr::Counts Status::withheld() const {
    rtr::Counts all;
    for (const HoldStatus& hold : holds) all = all + hold.records->counts();
    return all;
}

std::optional<Time> Status::held_until() const {
    // Either all holds have such a time, or none has.
    return holds.empty() ? std::nullopt : std::ranges::min(holds, {}, &HoldStatus::until).until;
}

std::string why_table_is_stale(const Stages& stages, const Now& now) {
    const std::string why = why_stale(*stages.table(), stages.is_follower(), stages.policy, now);
    const Failover* failover = stages.failover();
    const bool by_hold = failover != nullptr && !is_stale(*failover->guard.file(), stages.policy, now);
    return by_hold ? "it has held records that the validator's files lack, and " + why : why;
}

Status report(const Stages& stages, const Counters& counters, bool short_of_memory, const Now& now) {
    Status status{.follower = stages.is_follower(), .stale = stages.is_stale(now), .snapshot = stages.snapshot()};
    const std::span<const Source> sources = stages.sources.all();
    const Publisher& publisher = stages.publisher;
    status.serving =
        status.snapshot && !expects_local_file(stages, now) && (stages.policy.serve_stale || !status.stale);
    status.loading = !status.serving && now.steady - stages.started < longest_first_load &&
                     std::ranges::any_of(sources, [](const Source& source) { return !source.progress.attempted; });
    if (const SharedRun& table = stages.table()) {
        status.data = table->data;
        status.as_of = table->as_of();
        status.age = shown_age(*table, now);
        status.changed_at = publisher.serials.changed_at();
        status.source = table->source;
        status.lost_anchors = table->data->failed_tals;
    }

    // The candidates are out of step with the sources only while there is no memory to bring the stages up to date.
    Candidates candidates = stages.candidates();
    candidates.resize(sources.size(), {.pending = true});
    for (std::size_t index = 0; index < sources.size(); ++index) {
        status.sources.push_back(status_of_source(stages, sources[index], candidates[index], now));
    }
    status.rules = publisher.local_rules.uses();
    status.provenances = {
        .asserted = status.rules.asserted, .allowed = publisher.protect.allowed(), .extra = publisher.extras.added()};
    status.extras = publisher.extras.status(now);
    status.before_rules = publisher.before_rules();
    if (const Failover* failover = stages.failover()) add_guard_status(*failover, stages.policy, status);
    status.exceptions = publisher.exceptions.state();
    status.unneeded_exceptions = publisher.unneeded_exceptions();
    status.protected_routes = publisher.protected_routes->size();
    status.left_out = publisher.fit.left_out();
    status.max_age = stages.policy.max_age;
    status.counters = counters;
    status.problems = problems_of(stages, status, short_of_memory, now);
    return status;
}

}  // namespace ccrtrd::engine
