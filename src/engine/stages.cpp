#include "stages.hpp"

#include "ccrtrd/engine/records.hpp"
#include "selection.hpp"

namespace ccrtrd::engine {
namespace {

SharedRun settled(const SharedRun& run, const Policy& policy, const Now& now) {
    if (!run) return nullptr;
    Run copy = *run;
    copy.age = run->age.settled(policy, now);
    return std::make_shared<const Run>(std::move(copy));
}

// A follower has no guard and no rules: of a folder that a leader wrote, it keeps only what was served.
GuardState served_part(const Memory& stored) {
    Run run = *stored.guard->base;
    const Dataset& data = *run.data;
    run.data = std::make_shared<const Dataset>(Dataset{.produced_at = data.produced_at,
                                                       .as_of = data.as_of,
                                                       .table = stored.snapshot->table,
                                                       .valid_until = data.valid_until});
    return {.base = std::make_shared<const Run>(std::move(run))};
}

std::chrono::microseconds time_since(Instant began, const Now& now) {
    return std::chrono::duration_cast<std::chrono::microseconds>(now.steady - began);
}

}  // namespace

Stages::Stages(const Settings& settings, const std::optional<Memory>& stored, const Now& now)
    : policy(settings.policy),
      rules(settings.rules),
      protected_routes(settings.protect),
      follower(!settings.sources.empty() && settings.sources.front().kind == SourceSpec::Kind::leader),
      restored(stored.has_value()),
      started(now.steady),
      serials(stored ? stored->snapshot : nullptr),
      rules_reader(settings.rules_reader),
      protect_reader(settings.protect_reader) {
    sources.configure(settings.sources, now);
    if (stored) restore(*stored, now);
}

void Stages::restore(const Memory& stored, const Now& now) {
    GuardState state = follower ? served_part(stored) : *stored.guard;
    state.base = settled(state.base, policy, now);
    state.held = settled(state.held, policy, now);
    guard = Guard(std::make_shared<const GuardState>(std::move(state)));
    if (!follower) exceptions = Exceptions(stored.exceptions);
    sources.restore(stored.last_files, guard.newest_file(), policy, now);
}

bool Stages::is_stale(const Now& now) const { return guard.base() && engine::is_stale(*guard.base(), policy, now); }

void Stages::settle(std::optional<Cause> cause, const Random& random, const Now& now, Events& events) {
    const Context context{policy, now, events};
    if (serials.snapshot()) survey.see(*serials.snapshot(), now, events);
    sources.keep_time(context);
    if (follower) {
        follow_leader(context);
    } else {
        serve_sources(cause, random, context);
    }
}

void Stages::serve_sources(std::optional<Cause> cause, const Random& random, const Context& context) {
    // What time or the caller has changed gets a serial of its own, so that each serial has one cause.
    // An empty table gets none while another source may take over.
    const bool ran_out = guard.base() && !cause && has_settled_ &&
                         staleness(*guard.base(), policy, context.now) == Staleness::all_expired;
    if (guard.base() && !ran_out) publish(cause.value_or(Cause::expiry), cause || !has_settled_, random, context);
    has_settled_ = true;
    if (exceptions.keep_time(context.now, context.events) && !ran_out)
        publish(Cause::exception, false, random, context);

    guard.keep_time(policy, context.now);
    judge_all(sources, guard, context);
    // One change can allow the next: when a wait ends, a source with the same loss becomes sound. Each wait can end,
    // and each source can be turned to, so a few rounds more than that are never needed.
    for (std::size_t left = guard.state()->waits.size() + sources.all().size() + 2; left > 0; --left) {
        const std::optional<Cause> selected = select(sources, guard, context);
        if (!selected) break;
        publish(*selected, *selected != Cause::source, random, context);
        judge_all(sources, guard, context);
    }
    if (ran_out) publish(Cause::expiry, false, random, context);
    tell_of_standbys(context);
    guard.count_withheld(context.now);
    agreement.check(sources, guard, policy, context.now);
}

void Stages::publish(Cause cause, bool told_if_unchanged, const Random& random, const Context& context) {
    const Revision& live = expiry.pass(guard.revision(), guard.base()->data, context.now.wall);
    const Revision& ruled = local_rules.pass(live, rules, exceptions.rules());
    const ExceptionId last_id = exceptions.state()->last_id;
    const Protect::Tables tables{live, ruled, local_rules, *rules};
    const Revision& fitted = fit.pass(protect.pass(tables, protected_routes, exceptions, context), context.events);
    const Change change = serials.publish(fitted, random, context.now.wall);

    // While the daemon was down, records may have expired, or the rules may have been edited.
    if (!has_settled_ && change.kind == Change::Kind::delta) {
        const rtr::Delta& delta = change.snapshot->history.back()->delta;
        const rtr::Table gone = expired(*guard.base()->data, context.now.wall);
        if (!delta.announced.empty() || !without(delta.withdrawn, gone).empty()) cause = Cause::slurm;
        if (exceptions.state()->last_id != last_id) cause = Cause::exception;
    }
    const auto all = sources.all();
    const auto loaded = std::ranges::find_if(all, [&](const Source& source) {
        return source.new_since && has_settled_ && cause != Cause::expiry && cause != Cause::exception &&
               source.taken->data == guard.newest_file()->data;
    });
    if (change.kind != Change::Kind::none || told_if_unchanged) {
        context.events.emplace_back(event::Published{change, cause, guard.base(), loaded != all.end(), !has_settled_});
    }
    if (loaded != all.end()) {
        context.events.emplace_back(event::Loaded{loaded->taken, time_since(*loaded->new_since, context.now), change});
        loaded->new_since.reset();
    }
    const Survey::Unguarded unguarded{.by_expiry = cause == Cause::expiry,
                                      .no_aspa_aspect = !guard.base()->data->has_aspas};
    survey.see(*change.snapshot, context.now, context.events, unguarded);
}

void Stages::tell_of_standbys(const Context& context) {
    for (Source& source : sources.all()) {
        if (!source.taken) continue;
        const std::optional<std::string>& suspicion = source.verdict.suspicion();
        if (guard.base() && !suspicion) guard.learn_labels(*source.taken);
        if (!source.new_since) continue;
        event::Loaded loaded{source.taken, time_since(*source.new_since, context.now)};
        source.new_since.reset();
        if (guard.base() && guard.newest_file()->data == source.taken->data) {
            loaded.change = Change{Change::Kind::none, serials.snapshot()};
        } else if (suspicion) {
            context.events.emplace_back(event::PassedOver{source.taken->file, *suspicion});
        }
        context.events.emplace_back(std::move(loaded));
    }
}

void Stages::follow_leader(const Context& context) {
    // The leader's guard has had its say.
    Policy unguarded = policy;
    unguarded.hold_time = Seconds(0);
    const Context mirroring{unguarded, context.now, context.events};
    judge_all(sources, guard, mirroring);

    const Following::Decision decision =
        following.decide(sources.all(), {serials.snapshot(), guard.base()}, policy, context.now);
    if (decision.none_has_data) guard.disown();
    if (!decision.leader) return;
    const Source& leader = sources.all()[*decision.leader];
    if (leader.taken == guard.base()) return;

    if (!guard.base() || guard.base()->source != leader.spec.name) {
        const std::string from = guard.base() ? guard.base()->source : "";
        context.events.emplace_back(event::Switched{.from = from, .to = leader.spec.name, .leaders = true});
    }
    guard.adopt(leader.taken, leader.verdict, Guard::Ground::sound, unguarded, context.now, context.events);
    const Change change = serials.mirror(guard.revision(), leader.session, leader.serial, context.now.wall);
    judge_all(sources, guard, mirroring);
    if (change.kind == Change::Kind::none) return;
    context.events.emplace_back(event::Published{change, Cause::leader, guard.base(), true});
    context.events.emplace_back(event::Loaded{leader.taken, {}, change});
    survey.see(*change.snapshot, context.now, context.events);
}

}  // namespace ccrtrd::engine
