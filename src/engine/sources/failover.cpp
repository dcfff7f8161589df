#include "sources/failover.hpp"

namespace ccrtrd::engine {

// Brings the comparisons and the candidates up to date with the guard.
void Failover::review(SourceList& sources, const rtr::SharedSnapshot& served, const Context& context) {
    if (const Source* source = guard.let_through() ? sources.find(guard.file()->source) : nullptr) {
        const SharedRun& taken = source->taken;
        if (taken && taken != guard.file() && taken->data == guard.file()->data) guard.renew(taken);
        if (source->has_fault(Fault::Kind::no_data)) guard.disown();
    }
    const TableInUse in_use{guard.let_through(), guard.revision(), served};
    sources.compare_with(in_use);
    candidates_ = assess(sources.all(), in_use, context);
    for (std::size_t index = 0; index < candidates_.size(); ++index) {
        Source& source = sources.all()[index];
        if (!source.taken) continue;
        guard.judge(source.taken, source.comparison, context);
        candidates_[index].suspect = source.comparison.suspicion();
    }
    repository_lag_.mark_behind(sources.all(), candidates_, context.policy);
    mark_lost_anchors(sources.all(), context.policy);
}

// That a loss was confirmed by one validator does not make that validator as good as one that has the anchor.
void Failover::mark_lost_anchors(std::span<const Source> sources, const Policy& policy) {
    const Anchors& gone = guard.state()->gone;
    for (std::size_t other = 0; other < sources.size() && !gone.empty() && policy.guards(); ++other) {
        const SharedRun& witness = sources[other].taken;
        if (!witness || !candidates_[other].is_live() || witness->is_second_hand(policy)) continue;
        for (std::size_t index = 0; index < sources.size(); ++index) {
            if (!sources[index].taken || candidates_[index].suspect) continue;
            Anchors lost = lost_in(*sources[index].taken, gone);
            std::erase_if(lost, [&](const Anchor& anchor) { return !has_anchor(*witness, anchor); });
            if (lost.empty()) continue;
            candidates_[index].suspect = fmt::format("it has lost {}, which {} has", names_of(lost), witness->source);
        }
    }
}

Choice Failover::choice(const SourceList& sources, const Context& context) const {
    return {sources.all(), candidates_, guard.let_through(), guard.holding(), context};
}

std::optional<Update> Failover::next(SourceList& sources, const rtr::SharedSnapshot& served, const Context& context) {
    review(sources, served, context);
    if (std::optional<Update> update = use_best_file(sources, context)) return update;
    return guard.release_confirmed(context) ? std::optional(update_by_guard(Cause::release)) : std::nullopt;
}

std::optional<Update> Failover::use_best_file(SourceList& sources, const Context& context) {
    const std::optional<std::size_t> index = choice(sources, context).best();
    if (!index) return std::nullopt;
    Source& source = sources.all()[*index];
    const Run& run = *source.taken;
    const bool suspect = source.comparison.suspicion().has_value();
    // The file in use is taken again only if it is held, and the guard has been turned off.
    if (guard.let_through() && guard.file()->data == run.data && (suspect || !guard.holding())) return std::nullopt;

    // At a start, each source that could outrank this one has a moment to answer.
    const bool switches = guard.let_through() && guard.let_through()->source != run.source;
    std::span<const Source> rivals = sources.all().first(!guard.let_through() || switches ? *index : 0);
    if (suspect || (switches && run.is_second_hand(context.policy))) rivals = sources.all();
    const auto is_awaited = [&](const Source& rival) { return rival.progress.is_awaited(context.now); };
    if (std::ranges::any_of(rivals, is_awaited)) return std::nullopt;

    if (switches) tell_of_switch(sources, run, context.events);
    guard.take(source.taken, source.comparison, source.arrived, context);
    return update_from(source, switches ? Cause::switch_ : Cause::source);
}

void Failover::tell_of_switch(const SourceList& sources, const Run& to, Events& events) const {
    event::Switched switched{.from = guard.let_through()->source, .to = to.source};
    const std::size_t from = place_in_use(sources.all(), guard.let_through());
    if (from < candidates_.size()) switched.state_of_from = candidates_[from].state();
    events.emplace_back(std::move(switched));
}

Update Failover::update_from(Source& source, Cause cause) const {
    Update next = update_by_guard(cause);
    if (const auto began = std::exchange(source.untold_since, std::nullopt)) next.load = {source.taken, *began};
    return next;
}

std::optional<Update> Failover::accept(const PassedOver& file, SourceList& sources, const rtr::SharedSnapshot& served,
                                       const Context& context) {
    const std::size_t index = place_in_use(sources.all(), file.run);
    Source& source = sources.all()[index];
    if (file.refused) sources.take_refused(source, context);
    review(sources, served, context);
    if (guard.let_through() && guard.let_through()->source != source.spec.name) {
        if (index > place_in_use(sources.all(), guard.let_through())) return std::nullopt;
        if (!candidates_[index].is_live()) return std::nullopt;
        tell_of_switch(sources, *source.taken, context.events);
    }
    guard.accept_file(source.taken, source.comparison, context);
    return update_from(source, Cause::accept);
}

void Failover::conclude(SourceList& sources, const rtr::SharedSnapshot& served, const Context& context) {
    review(sources, served, context);
    for (Source& source : sources.all()) {
        if (!source.taken) continue;
        const std::optional<std::string>& suspicion = source.comparison.suspicion();
        if (guard.let_through() && !suspicion) guard.learn_labels(*source.taken);
        const std::optional<Instant> began = std::exchange(source.untold_since, std::nullopt);
        if (!began) continue;
        event::Loaded loaded{source.taken, time_since(*began, context.now)};
        if (guard.let_through() && guard.file()->data == source.taken->data) {
            loaded.change = Change{Change::Kind::none, served};
        } else if (suspicion) {
            context.events.emplace_back(event::Suspect{source.taken->file, *suspicion});
        }
        context.events.emplace_back(std::move(loaded));
    }
    list_passed_over(sources, context);
    guard.take_stock(context.now);
    agreement_.check(sources.all(), candidates_, guard.let_through(), context.policy);
}

void Failover::list_passed_over(const SourceList& sources, const Context& context) {
    const std::vector<PassedOver> before = std::exchange(passed_over_, {});
    // An ID stands for a table, so that a file which arrives after the operator has looked is not taken in its place.
    const auto add = [&](const SharedRun& run, std::string reason, bool refused) {
        const auto known = std::ranges::find_if(before, [&](const PassedOver& one) {
            return one.refused == refused && one.run->source == run->source &&
                   (one.run->table() == run->table() || *one.run->table() == *run->table());
        });
        passed_over_.push_back({known != before.end() ? known->id : guard.next_id(), run, std::move(reason), refused});
    };
    const std::size_t in_use = place_in_use(sources.all(), guard.let_through());
    for (std::size_t index = 0; index < candidates_.size(); ++index) {
        const Source& source = sources.all()[index];
        const Candidate& candidate = candidates_[index];
        const Refusals& refusals = source.refusals;
        if (refusals.run && refusals.standing) add(refusals.run, "it is refused: " + refusals.standing->text, true);

        // A source that is listed after the one in use, or is not live, would give way again at once.
        if (!guard.let_through() || index > in_use || !candidate.is_live() || source.taken->data == guard.file()->data)
            continue;
        std::optional<std::string> reason = candidate.suspect ? candidate.suspect : candidate.barred;
        if (!reason) reason = choice(sources, context).doubt_about(index);
        if (reason) add(source.taken, std::move(*reason), false);
    }
}

}  // namespace ccrtrd::engine
