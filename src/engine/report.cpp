#include "report.hpp"

#include "ccrtrd/engine/engine.hpp"
#include "selection.hpp"
#include "words.hpp"

namespace ccrtrd::engine {
namespace {

using State = SourceStatus::State;

Seconds shown_age(const Run& run, const Now& now) { return std::max(run.age.at(now), Seconds(0)); }

SourceStatus common_part(const Source& source, const Guard& guard) {
    return {.name = source.spec.name,
            .in_use = guard.base() && guard.base()->source == source.spec.name,
            .differs = source.verdict.differing_records(),
            .table = source.taken && !source.has_no_data ? source.taken->table() : nullptr,
            .last_read = source.last_read,
            .fetches = source.fetches};
}

std::string detail_of(const Source& source, State state, const std::optional<Candidate>& candidate,
                      const Policy& policy, const Now& now) {
    if (source.has_no_data) return "it answers No Data Available";
    switch (state) {
        case State::missing:
            return source.trouble.value_or("it has given no good file yet");
        case State::stale:
            return "its data is stale: " + why_stale(*source.taken, false, policy, now);
        case State::suspect:
            return *source.verdict.suspicion();
        case State::behind:
            if (candidate->refused)
                return fmt::format("the last file that could be taken from it is {} old",
                                   format_duration(candidate->age));
            return fmt::format("its data is {} older than the newest source's", format_duration(*candidate->behind));
        default:
            return "";
    }
}

SourceStatus status_of_source(const Stages& stages, const Source& source, const std::optional<Candidate>& candidate,
                              const Now& now) {
    SourceStatus status = common_part(source, stages.guard);
    status.state = state_of(source, candidate);
    status.detail = detail_of(source, status.state, candidate, stages.policy, now);
    // One that could be accepted and no longer waits has been taken.
    if (source.refusal && (!source.refusal->acceptable() || source.refused)) status.refusal = source.refusal;

    const SharedRun& shown = status.in_use ? stages.guard.newest_file() : source.taken;
    if (!shown) return status;
    status.file = shown->file;
    status.produced_at = shown->data->produced_at;
    status.age = shown_age(*shown, now);
    status.counts = shown->table()->counts();
    if (const SharedRun& last = source.taken; last && last->data != shown->data) {
        status.unused = FileStatus{last->file, last->data->produced_at, last->table()->counts()};
    }
    return status;
}

SourceStatus status_of_leader(const Stages& stages, std::size_t index, const Now& now) {
    const Source& leader = stages.sources.all()[index];
    SourceStatus status = common_part(leader, stages.guard);
    if (leader.taken) {
        status.age = shown_age(*leader.taken, now);
        status.counts = leader.taken->table()->counts();
    }
    if (!has_table(leader)) {
        status.state = state_of(leader, std::nullopt);
        status.detail = detail_of(leader, status.state, std::nullopt, stages.policy, now);
        return status;
    }
    if (stages.following.lies_in_past(index)) {
        status.detail = fmt::format("its serial {} lies in this cache's past", leader.serial);
    } else if (const std::optional<rtr::Serial> lacked = stages.following.lacks(index)) {
        status.detail = fmt::format("it has lacked serial {} of another leader for --failover-after", *lacked);
    }
    status.state = status.detail.empty() ? State::sound : State::behind;
    return status;
}

HoldStatus status_of_waits(const Stages& stages) {
    const GuardState& state = *stages.guard.state();
    const Wait& first = state.waits.front();
    HoldStatus hold{first.reason, first.since.wall, first.since.wall + stages.policy.hold_time, {}, state.waits.size()};
    for (const Wait& wait : state.waits) {
        const rtr::SharedTable& records = stages.guard.withheld().at(hold.each.size());
        hold.each.push_back({wait.reason, wait.since.wall + stages.policy.hold_time, records});
        hold.withheld = hold.withheld + records->counts();
    }
    if (state.waits.size() > 1) {
        hold.reason += fmt::format("; a later file waits until {}, since {}",
                                   format_time(state.waits.back().since.wall + stages.policy.hold_time),
                                   state.waits.back().reason);
    }
    return hold;
}

// Else a router that loads at this moment would apply a table of up to a day ago, and correct it an instant later.
bool expects_local_file(const Stages& stages, const Now& now) {
    if (!stages.restored || now.steady - stages.started >= local_file_moment) return false;
    return std::ranges::any_of(stages.sources.all(), [](const Source& source) {
        return source.spec.kind == SourceSpec::Kind::local && !source.attempted && !source.has_known_file;
    });
}

std::size_t count_of_anchors(const Anchors& gone) {
    Anchors whole = gone;
    for (Anchor& anchor : whole) {
        if (anchor.kind == Anchor::Kind::manifest) anchor.kind = Anchor::Kind::certificate;
    }
    std::ranges::sort(whole);
    return static_cast<std::size_t>(std::unique(whole.begin(), whole.end()) - whole.begin());
}

}  // namespace

Status report(const Stages& stages, const Tally& tally, bool short_of_memory, const Now& now) {
    Status status{.follower = stages.follower, .stale = stages.is_stale(now), .snapshot = stages.serials.snapshot()};
    const std::span<const Source> sources = stages.sources.all();
    status.serving =
        status.snapshot && !expects_local_file(stages, now) && (stages.policy.serve_stale || !status.stale);
    status.loading = !status.serving && now.steady - stages.started < longest_first_load &&
                     !std::ranges::all_of(sources, &Source::attempted);
    if (const SharedRun& base = stages.guard.base()) {
        status.data = base->data;
        status.as_of = base->data->as_of;
        status.age = shown_age(*base, now);
        // The clock may have been stepped since a last contact was dated.
        if (base->from_rtr() && std::chrono::abs(now.wall - status.age - status.as_of) > std::chrono::minutes(1)) {
            status.as_of = now.wall - status.age;
        }
        status.changed_at = stages.serials.changed_at();
        status.source = base->source;
        status.lost_anchors = count_of_anchors(stages.guard.state()->gone) + base->data->failed_tals;
    }

    const Candidates candidates = candidates_of(stages.sources, stages.policy, now);
    for (std::size_t index = 0; index < sources.size(); ++index) {
        status.sources.push_back(stages.follower ? status_of_leader(stages, index, now)
                                                 : status_of_source(stages, sources[index], candidates[index], now));
    }
    if (stages.guard.waiting()) status.hold = status_of_waits(stages);
    status.rules = stages.local_rules.uses();
    status.origins = {status.rules.asserted, status.hold ? stages.guard.newest_file()->table() : nullptr,
                      stages.protect.allowed()};
    status.exceptions = stages.exceptions.state();
    status.protected_routes = stages.protected_routes->size();
    status.protected_invalid = stages.protect.invalid().size();
    status.left_out = stages.fit.left_out();
    status.max_age = stages.policy.max_age;
    status.tally = tally;
    status.problems = problems_of(stages, status, short_of_memory, now);
    return status;
}

}  // namespace ccrtrd::engine
