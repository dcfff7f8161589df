#include "guard.hpp"

#include "ccrtrd/engine/records.hpp"
#include "expiry.hpp"
#include "waits.hpp"

namespace ccrtrd::engine {
namespace {

// Withdrawals that come close together share an entry, which bounds the number of entries.
constexpr int entries_in_hold_time = 60;

rtr::Counts larger_of(const rtr::Counts& a, const rtr::Counts& b) {
    const rtr::Counts& vrps = a.vrps() >= b.vrps() ? a : b;
    return {vrps.ipv4, vrps.ipv6, std::max(a.keys, b.keys), std::max(a.aspas, b.aspas)};
}

void forget_returned(std::vector<Withdrawals>& recent, const rtr::Table& announced) {
    if (announced.empty()) return;
    for (Withdrawals& some : recent) some.records = share(without(*some.records, announced));
    std::erase_if(recent, [](const Withdrawals& some) { return some.records->empty(); });
}

void note_withdrawals(GuardState& state, const rtr::Delta& delta, const Policy& policy, const Now& now) {
    forget_returned(state.recent, delta.announced);
    if (delta.withdrawn.empty()) return;
    const rtr::Table dead = expired(*state.base->data, now.wall);
    rtr::Table going = without(without(delta.withdrawn, delta.announced), dead);
    if (going.empty()) return;
    const auto entry_time = std::chrono::milliseconds(policy.hold_time) / entries_in_hold_time;
    if (!state.recent.empty() && now.steady - state.recent.back().first.steady < entry_time) {
        state.recent.back().records = share(unite(*state.recent.back().records, going));
        state.recent.back().last = now;
    } else {
        state.recent.push_back({now, now, share(std::move(going)), state.base->table()->counts() - dead.counts()});
    }
}

// A loss that is let through is the new normal, also for what the other sources show.
void start_anew(GuardState& state, const std::string& source) {
    state.recent.clear();
    std::erase_if(state.trusted,
                  [&](const Anchor& anchor) { return anchor.kind == Anchor::Kind::label && anchor.source != source; });
}

void give_up(GuardState& state, const Anchors& lost, Events& events) {
    if (lost.empty()) return;
    state.trusted = without(state.trusted, lost);
    state.gone = united(state.gone, lost);
    events.emplace_back(event::AnchorsLost{lost});
}

void trust_anchors_of(GuardState& state, const Run& run) {
    const Anchors shown = shown_by(run, united(state.trusted, state.gone));
    state.trusted = united(state.trusted, shown);
    state.gone = without(state.gone, shown);
}

void end_waits(GuardState& state) {
    state.waits.clear();
    state.held.reset();
    state.trickle = share({});
}

// Returns whether the wall clock has been stepped since `moment` was dated.
bool redate(Now& moment, const Now& now) {
    const Time by_steady_clock = now.wall - std::chrono::floor<Seconds>(now.steady - moment.steady);
    if (std::chrono::abs(by_steady_clock - moment.wall) <= std::chrono::minutes(1)) return false;
    moment.wall = by_steady_clock;
    return true;
}

SharedRun disowned(const SharedRun& run) {
    if (!run) return nullptr;
    Run copy = *run;
    copy.disowned = true;
    return std::make_shared<const Run>(std::move(copy));
}

}  // namespace

std::size_t Verdict::differing_records() const {
    return delta() ? delta()->announced.counts().total() + delta()->withdrawn.counts().total() : 0;
}

Guard::Guard(SharedGuardState state) : state_(std::move(state)) {
    if (base()) revision_ = Revision(base()->table());
}

void Guard::commit(GuardState next, const SharedDelta& delta) {
    if (next.base) revision_ = revision_.then(next.base->table(), delta);
    state_ = std::make_shared<const GuardState>(std::move(next));
}

void Guard::judge(const SharedRun& run, Verdict& verdict, const Policy& policy, const Now& now) const {
    if (!base()) return;
    const SharedDelta& delta =
        verdict.delta_.get(revision_.id(), run->table(), [&] { return delta_between(base()->table(), run->table()); });
    const auto suspect = [&]() -> std::optional<std::string> {
        if (!policy.guards() || run->data == base()->data) return std::nullopt;
        std::optional<std::string> found = suspicion_of(loss_of(*run, *delta, now), policy);
        // Records that expire meanwhile make the loss smaller, but the wait that was announced stands.
        if (!found && waiting() && run->data == state_->held->data) return state_->waits.back().reason;
        return found;
    };
    verdict.suspicion_.get(state_, run, last_expiry(*base()->data, now.wall), policy, suspect);
}

Loss Guard::loss_of(const Run& run, const rtr::Delta& delta, const Now& now) const {
    const rtr::Table dead = expired(*base()->data, now.wall);
    Loss loss{.anchors = lost_in(run, state_->trusted),
              .of = base()->table()->counts() - dead.counts(),
              .counts_aspas = run.data->has_aspas};
    for (const Withdrawals& some : state_->recent) {
        loss.earlier = loss.earlier + without(*some.records, delta.announced).counts();
        loss.of = larger_of(loss.of, some.served);
    }
    loss.records = loss.earlier + without(without(delta.withdrawn, delta.announced), dead).counts();
    if (waiting()) loss.of = state_->waits.front().served;
    return loss;
}

void Guard::adopt(const SharedRun& run, const Verdict& verdict, Ground ground, const Policy& policy, const Now& now,
                  Events& events) {
    GuardState next = *state_;
    if (waiting()) {
        using Why = event::Released::Why;
        constexpr std::array whys{Why::sound_file, Why::fresh_file, Why::accepted};
        events.emplace_back(event::Released{whys.at(static_cast<std::size_t>(ground)), run->file});
    }
    if (ground != Ground::sound) {
        start_anew(next, run->source);
    } else if (waiting() || !policy.guards()) {
        next.recent.clear();
    } else if (base()) {
        note_withdrawals(next, *verdict.delta(), policy, now);
    }

    const Anchors lost = lost_in(*run, next.trusted);
    if (ground == Ground::accepted) {
        next.trusted = without(next.trusted, lost);
    } else {
        give_up(next, lost, events);
    }
    trust_anchors_of(next, *run);
    end_waits(next);
    next.base = run;
    commit(std::move(next), verdict.delta());
}

void Guard::hold(const SharedRun& run, const Verdict& verdict, const Policy& policy, const Now& now, Events& events) {
    GuardState next = *state_;
    if (waiting()) {
        add_to_waits(next, *run, policy, now);
        if (next.waits.size() == 1) next.waits.front().reason = *verdict.suspicion();
    } else {
        const Loss loss = loss_of(*run, *verdict.delta(), now);
        rtr::Table held = lost_records(*base()->data, verdict.delta()->withdrawn, *run->table(), now.wall);
        next.waits.push_back({now, *verdict.suspicion(), share(std::move(held)), loss.anchors, loss.of});
    }
    // An RTR cache says the same at each contact.
    if (!waiting() || !run->from_rtr() || run->table() != state_->held->table()) {
        const Wait& wait = next.waits.back();
        events.emplace_back(event::Held{run->file, *verdict.suspicion(), wait.since.wall + policy.hold_time});
    }
    forget_returned(next.recent, verdict.delta()->announced);
    trust_anchors_of(next, *run);
    next.held = run;
    next.base = union_of(next);
    commit(std::move(next));
}

void Guard::count_withheld(const Now& now) {
    if (!base()) return;
    withheld_.get(state_, last_expiry(*base()->data, now.wall), [&] { return withheld_by(*state_, now.wall); });
}

bool Guard::is_due(const Policy& policy, const Now& now) const {
    return waiting() && now.steady - state_->waits.front().since.steady >= policy.hold_time;
}

void Guard::release(Events& events) {
    GuardState next = *state_;
    const Wait ended = next.waits.front();
    next.waits.erase(next.waits.begin());
    events.emplace_back(event::Released{event::Released::Why::time, next.held->file, next.waits.size()});
    start_anew(next, next.held->source);
    if (next.waits.empty()) {
        give_up(next, united(ended.lost, lost_in(*next.held, next.trusted)), events);
        next.base = next.held;
        end_waits(next);
    } else {
        give_up(next, ended.lost, events);
        next.base = union_of(next);
    }
    commit(std::move(next));
}

bool Guard::doubts_clock(const Policy& policy, const Now& now) const {
    return clock_leapt_at_ && now.steady - *clock_leapt_at_ < policy.hold_time;
}

void Guard::keep_time(const Policy& policy, const Now& now) {
    if (last_time_ && now.wall - last_time_->wall > now.steady - last_time_->steady + std::chrono::minutes(1)) {
        clock_leapt_at_ = now.steady;
    }
    last_time_ = now;
    if (state_->waits.empty() && state_->recent.empty()) return;
    GuardState next = *state_;
    bool changed = false;
    // During a wait they stay, or the file that it is for would become sound before its time.
    if (!waiting()) {
        const auto is_old = [&](const Withdrawals& some) { return now.steady - some.last.steady >= policy.hold_time; };
        changed = std::erase_if(next.recent, is_old) > 0;
    }
    for (Wait& wait : next.waits) changed |= redate(wait.since, now);
    if (changed) commit(std::move(next));
}

void Guard::learn_labels(const Run& run) {
    const Anchors labels = labels_of(run);
    if (std::ranges::includes(state_->trusted, labels)) return;
    GuardState next = *state_;
    next.trusted = united(next.trusted, labels);
    commit(std::move(next));
}

void Guard::disown() {
    if (!base() || base()->disowned) return;
    GuardState next = *state_;
    next.base = disowned(next.base);
    next.held = disowned(next.held);
    commit(std::move(next));
}

void Guard::forget_gone() {
    GuardState next = *state_;
    next.gone.clear();
    commit(std::move(next));
}

}  // namespace ccrtrd::engine
