#include "selection.hpp"

#include "ccrtrd/engine/engine.hpp"
#include "expiry.hpp"

namespace ccrtrd::engine {
namespace {

std::optional<std::size_t> index_of(const SourceList& sources, const SharedRun& run) {
    const Source* source = run ? sources.find(run->source) : nullptr;
    return source == nullptr ? std::nullopt : std::optional<std::size_t>(source - sources.all().data());
}

bool awaits_any(std::span<const Source> sources, Seconds patience, const Now& now) {
    return std::ranges::any_of(sources, [&](const Source& source) { return source.is_awaited(patience, now); });
}

// A table that only its cache has given up is still fit to measure a loss against. So is one that only a leap of
// the clock has aged: else that leap would take a bad file past the guard.
bool is_outdated(const Guard& guard, const Context& context) {
    const auto& [policy, now, events] = context;
    const Run& base = *guard.base();
    if (guard.doubts_clock(policy, now) && !policy.too_old(base.age.least(now))) return false;
    const Staleness stale = staleness(base, policy, now);
    return stale != Staleness::fresh && stale != Staleness::disowned;
}

bool is_barred(const Source& source, const Candidate& candidate, const Guard& guard, const Context& context) {
    const Run& base = *guard.base();
    return !may_replace(candidate, {.age = base.age.at(context.now),
                                    .from_rtr = base.from_rtr(),
                                    .stale = is_stale(base, context.policy, context.now),
                                    .united = guard.waiting(),
                                    .same_source = base.source == source.spec.name});
}

void tell_of_switch(const SourceList& sources, const Candidates& candidates, const Guard& guard, const Run& run,
                    Events& events) {
    event::Switched switched{.from = guard.base()->source, .to = run.source};
    if (const auto from = index_of(sources, guard.base())) {
        switched.state_of_from = state_of(sources.all()[*from], candidates[*from]);
    }
    events.emplace_back(std::move(switched));
}

std::optional<Cause> use_best_file(const SourceList& sources, Guard& guard, const Context& context) {
    const auto& [policy, now, events] = context;
    const Candidates candidates = candidates_of(sources, policy, now);
    const std::optional<std::size_t> index = choose(candidates);
    if (!index) return std::nullopt;
    const Source& source = sources.all()[*index];
    const Candidate& candidate = *candidates[*index];
    const SharedRun& run = source.taken;
    const SharedRun base = guard.base();

    const bool in_use = base && guard.newest_file()->data == run->data;
    // With the guard turned off, the held file is sound.
    if (in_use && (!guard.waiting() || candidate.suspect || !candidate.sound())) return std::nullopt;
    const bool switches = base && base->source != run->source;
    if ((!base || switches) && awaits_any(sources.all().first(*index), head_start, now)) return std::nullopt;
    if (base && is_barred(source, candidate, guard, context)) return std::nullopt;

    const bool replaces_stale = base && is_outdated(guard, context) && !candidate.stale;
    // The suspect file would become the trusted one, when a sound one may be moments away.
    if (replaces_stale && candidate.suspect && awaits_any(sources.all(), longest_read, now)) return std::nullopt;

    if (switches) tell_of_switch(sources, candidates, guard, *run, events);
    if (!candidate.suspect) {
        guard.adopt(run, source.verdict, Guard::Ground::sound, policy, now, events);
    } else if (replaces_stale) {
        guard.adopt(run, source.verdict, Guard::Ground::table_is_stale, policy, now, events);
    } else {
        guard.hold(run, source.verdict, policy, now, events);
    }
    return switches ? Cause::switched : Cause::source;
}

// After a restart the wait may be over before a sound standby has had the time to answer.
bool awaits_newcomer(const SourceList& sources, const Guard& guard, const Now& now) {
    const Instant began = guard.state()->waits.front().since.steady;
    return std::ranges::any_of(sources.all(), [&](const Source& source) {
        return source.listed_at > began && source.is_awaited(longest_read, now);
    });
}

}  // namespace

Candidates candidates_of(const SourceList& sources, const Policy& policy, const Now& now) {
    Candidates candidates;
    for (const Source& source : sources.all()) {
        std::optional<Candidate>& candidate = candidates.emplace_back();
        if (!source.taken) continue;
        candidate = Candidate{.age = source.taken->age.at(now),
                              .from_rtr = source.taken->from_rtr(),
                              .stale = is_stale(*source.taken, policy, now),
                              .missing = !source.attempted || source.trouble.has_value(),
                              .suspect = source.verdict.suspicion().has_value(),
                              .refused = source.refused || (source.refusal && !source.refusal->acceptable())};
    }
    mark_behind(candidates, policy.failover_after);
    return candidates;
}

SourceStatus::State state_of(const Source& source, const std::optional<Candidate>& candidate) {
    using enum SourceStatus::State;
    if (!source.attempted) return pending;
    if (source.has_no_data) return stale;
    if (!candidate || candidate->missing) return missing;
    if (candidate->stale) return stale;
    if (candidate->suspect) return suspect;
    return candidate->behind ? behind : sound;
}

void judge_all(SourceList& sources, const Guard& guard, const Context& context) {
    for (Source& source : sources.all()) {
        if (source.taken) guard.judge(source.taken, source.verdict, context.policy, context.now);
    }
}

bool has_heard_of_wait(const SourceList& sources, const Guard& guard) {
    const Source* source = sources.find(guard.newest_file()->source);
    return source != nullptr && source->last_read;
}

std::optional<Cause> select(const SourceList& sources, Guard& guard, const Context& context) {
    if (const std::optional<Cause> cause = use_best_file(sources, guard, context)) return cause;
    if (!guard.is_due(context.policy, context.now) || !has_heard_of_wait(sources, guard)) return std::nullopt;
    if (awaits_newcomer(sources, guard, context.now)) return std::nullopt;
    guard.release(context.events);
    return Cause::release;
}

std::optional<Acceptable> next_to_accept(const SourceList& sources, const Guard& guard, const Policy& policy,
                                         const Now& now) {
    const std::span<const Source> all = sources.all();
    const std::optional<std::size_t> in_use = index_of(sources, guard.newest_file());
    // An older file that has replaced a suspect one is a rollback. An empty one needs an accept of its own.
    if (in_use && all[*in_use].refused && (!guard.waiting() || has_live_vrp(*all[*in_use].refused->data, now.wall))) {
        return Acceptable{all[*in_use].refused, in_use};
    }
    if (guard.waiting()) return Acceptable{guard.newest_file()};

    // A source that is listed after the one in use would give way again at once.
    const Candidates candidates = candidates_of(sources, policy, now);
    for (std::size_t index = 0; index < all.size() && index <= in_use.value_or(index); ++index) {
        if (candidates[index] && candidates[index]->merely_suspect()) return Acceptable{all[index].taken};
    }
    for (std::size_t index = 0; index < all.size(); ++index) {
        if (all[index].refused) return Acceptable{all[index].refused, index};
    }
    // A sound first source that is only too old to be switched to.
    const bool barred = guard.base() && candidates.front() && candidates.front()->sound() && in_use != 0;
    if (barred) return Acceptable{all.front().taken};
    return std::nullopt;
}

bool accept_file(const Acceptable& file, SourceList& sources, Guard& guard, const Context& context) {
    const auto& [policy, now, events] = context;
    if (file.refused_by) sources.take_refused(sources.all()[*file.refused_by], context);
    judge_all(sources, guard, context);
    const Candidates candidates = candidates_of(sources, policy, now);
    if (guard.base() && guard.base()->source != file.run->source) {
        if (file.refused_by && choose(candidates) != file.refused_by) return false;
        tell_of_switch(sources, candidates, guard, *file.run, events);
    }
    Verdict verdict;
    const Source* source = sources.find(file.run->source);
    if (source != nullptr && source->taken == file.run) verdict = source->verdict;
    guard.judge(file.run, verdict, policy, now);
    guard.adopt(file.run, verdict, Guard::Ground::accepted, policy, now, events);
    return true;
}

}  // namespace ccrtrd::engine
