#include "stages.hpp"

namespace ccrtrd::engine {
namespace {

SharedRun with_settled_age(const SharedRun& run, const Policy& policy, const Now& now) {
    return changed(run, [&](Run& copy) { copy.age = copy.age.settled(policy, now); });
}

// A follower has no guard and no rules: of a folder that a leader wrote, it keeps only what was served.
SharedRun served_part(const StoredState& stored) {
    return changed(stored.guard->let_through, [&](Run& run) {
        run.data = std::make_shared<const Dataset>(Dataset{.produced_at = run.data->produced_at,
                                                           .as_of = run.data->as_of,
                                                           .table = stored.snapshot->table,
                                                           .valid_until = run.data->valid_until});
    });
}

std::variant<Failover, Following> role_for(const Settings& settings, const std::optional<StoredState>& stored,
                                           const Now& now) {
    const Policy& policy = settings.policy;
    if (settings.follows()) return Following(stored ? with_settled_age(served_part(*stored), policy, now) : nullptr);
    if (!stored) return Failover();
    GuardState state = *stored->guard;
    const bool is_one_file = state.let_through == state.file;
    state.file = with_settled_age(state.file, policy, now);
    state.let_through = is_one_file ? state.file : with_settled_age(state.let_through, policy, now);
    for (Hold& hold : state.holds) hold.age = hold.age.settled(policy, now);
    return Failover(Guard(std::make_shared<const GuardState>(std::move(state))));
}

}  // namespace

Stages::Stages(const Settings& settings, const std::optional<StoredState>& stored, const Now& now)
    : policy(settings.policy),
      restored(stored.has_value()),
      started(now.steady),
      role(role_for(settings, stored, now)),
      publisher(settings, stored),
      rules_reader{settings.rules_reader},
      protect_reader{settings.protect_reader} {
    sources.configure(settings.sources, now);
    if (stored) sources.restore(stored->last_files, is_follower() ? table() : failover()->guard.file(), policy, now);
}

const SharedRun& Stages::table() const {
    return std::visit([](const auto& one) -> const SharedRun& { return one.table(); }, role);
}

TableInUse Stages::table_in_use() const {
    return std::visit([this](const auto& one) { return TableInUse{one.table(), one.revision(), snapshot()}; }, role);
}

const Candidates& Stages::candidates() const {
    return std::visit([](const auto& one) -> const Candidates& { return one.candidates(); }, role);
}

bool Stages::is_stale(const Now& now) const { return table() && engine::is_stale(*table(), policy, now); }

std::optional<StoredState> Stages::state_to_store(const Now& now) const {
    if (!snapshot()) return std::nullopt;
    return StoredState{.snapshot = snapshot(),
                       .guard = std::visit([](const auto& one) { return one.state(); }, role),
                       .last_files = sources.last_files(),
                       .taken_at = now,
                       .exceptions = publisher.exceptions.state(),
                       .extras = publisher.extras.files()};
}

void Stages::clock_stepped(Seconds by) {
    sources.clock_stepped(by);
    std::visit([by](auto& one) { one.clock_stepped(by); }, role);
    publisher.exceptions.clock_stepped(by);
}

void Stages::choose_and_publish(std::optional<Cause> cause, const Random& random, const Now& now, Events& events) {
    const Context context{policy, now, events};
    if (snapshot()) publisher.update_warnings.see(*snapshot(), now, events);
    sources.keep_time(context);
    if (table()) publish_own_changes(cause, random, context);
    update_extra_sets(random, context);
    has_started_ = true;

    // Each hold can end, and each source can be turned to, so a few rounds more than that are never needed.
    const std::size_t holds = is_follower() ? 0 : failover()->guard.state()->holds.size();
    for (std::size_t left = holds + sources.all().size() + 3; left > 0; --left) {
        if (!is_follower()) publisher.update_warnings.note_largest(failover()->guard.state()->most_vrps);
        const std::optional<Update> update =
            std::visit([&](auto& one) { return one.next(sources, snapshot(), context); }, role);
        if (!update) break;
        publisher.publish(*update, random, context);
    }
    if (!is_follower() && table()) publisher.publish(failover()->update(Cause::expiry), random, context);
    std::visit([&](auto& one) { one.conclude(sources, snapshot(), context); }, role);
}

// With no table yet, the sets wait to be a part of the first one.
void Stages::update_extra_sets(const Random& random, const Context& context) {
    while (std::optional<std::string> name = publisher.extras.refresh(context.now)) {
        if (is_follower() || !table()) continue;
        Update update = failover()->update(Cause::extra);
        update.extra_set = std::move(*name);
        publisher.publish(update, random, context);
    }
}

// What the caller or the time has changed gets a serial of its own, so that each serial has one cause.
void Stages::publish_own_changes(std::optional<Cause> cause, const Random& random, const Context& context) {
    if (is_follower()) {
        publisher.exceptions.end_all(Exceptions::Why::follower, context.events);
        return;
    }
    if (!has_started_) publisher.resume(failover()->update(Cause::expiry), random, context);
    // The remains of a stale table get no serial while another source may take over.
    if (cause || !is_stale(context.now)) {
        publisher.publish(failover()->update(cause.value_or(Cause::expiry)), random, context);
    }
    if (publisher.exceptions.keep_time(context.now, context.events)) {
        publisher.publish(failover()->update(Cause::exception), random, context);
    }
}

}  // namespace ccrtrd::engine
