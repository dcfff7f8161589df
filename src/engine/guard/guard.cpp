#include "guard/guard.hpp"

#include "common/expiry.hpp"
#include "guard/holds.hpp"

namespace ccrtrd::engine {
namespace {

// Withdrawals that come close together share an entry, which bounds the number of entries.
constexpr int entries_in_hold_time = 60;

rtr::Counts larger_of(const rtr::Counts& a, const rtr::Counts& b) {
    const rtr::Counts& vrps = a.vrps() >= b.vrps() ? a : b;
    return {vrps.ipv4, vrps.ipv6, std::max(a.keys, b.keys), std::max(a.aspas, b.aspas)};
}

// A table that only its cache has given up is still fit to measure a loss against.
bool is_outdated(const Run& table, const Policy& policy, const Now& now) {
    const Staleness cause = staleness(table, policy, now);
    return cause != Staleness::fresh && cause != Staleness::disowned;
}

// The records of the table that `run` may lack with no suspicion, since they have expired. When a validator is cut
// off, or the table is stale, expiry is what empties the table, and so is no excuse.
rtr::Table excused(const Run& table, const Run& run, const Context& context) {
    if (run.is_isolated() || is_outdated(table, context.policy, context.now)) return {};
    return expired(*table.data, context.now.wall);
}

bool adds_up_with(const Withdrawals& some, const Run& run, const Policy& policy) {
    return run.age.date - some.last < policy.hold_time;
}

void forget_returned(std::vector<Withdrawals>& recent, const rtr::Table& announced) {
    if (announced.empty()) return;
    for (Withdrawals& some : recent) some.records = share(without(*some.records, announced));
    std::erase_if(recent, [](const Withdrawals& some) { return some.records->empty(); });
}

void note_withdrawals(GuardState& state, const Run& run, const rtr::Table& going, const Context& context) {
    std::erase_if(state.recent, [&](const Withdrawals& some) { return !adds_up_with(some, run, context.policy); });
    if (going.empty()) return;
    const Time date = run.age.date;
    if (state.recent.empty() || date - state.recent.back().first > context.policy.hold_time / entries_in_hold_time) {
        const rtr::Counts served =
            state.let_through->table()->counts() - excused(*state.let_through, run, context).counts();
        state.recent.push_back({date, date, share({}), served});
    }
    Withdrawals& last = state.recent.back();
    last.last = std::max(last.last, date);
    last.records = share(unite(*last.records, going));
    carry_over(state.let_through->data->labels, going, last.labels);
}

// A loss that is let through is the new normal, also for what the other sources show.
void start_anew(GuardState& state, const std::string& source) {
    state.recent.clear();
    std::erase_if(state.trusted,
                  [&](const Anchor& anchor) { return anchor.kind == Anchor::Kind::label && anchor.source != source; });
}

// Anchors that go without the operator's word stay a problem.
void give_up(GuardState& state, const Anchors& lost, bool accepted, Events& events) {
    state.trusted = without(state.trusted, lost);
    if (accepted || lost.empty()) return;
    state.gone = united(state.gone, lost);
    events.emplace_back(event::AnchorsLost{lost});
}

// Makes `run` the file in use, and notes which anchors and repositories it has, or has again.
void use_file(GuardState& state, const SharedRun& run, const Context& context) {
    rtr::Table kept = kept_beside(state, *run, context.policy);
    if (!kept.empty()) {
        if (run->source != state.file->source && state.kept->empty()) state.kept_from = state.file->source;
        kept = without(std::move(kept), expired(*state.let_through->data, context.now.wall));
    }
    state.kept = share(std::move(kept));

    Anchors back = state.gone;
    std::erase_if(back, [&](const Anchor& anchor) { return !has_anchor(*run, anchor); });
    state.trusted = united(united(state.trusted, back), shown_by(*run, united(state.trusted, state.gone)));
    state.gone = without(state.gone, state.trusted);
    update_shrunk(state.shrunk, *run->data, context.now.wall);
}

// With no hold left, the file in use is the trusted one.
void trust_file(GuardState& state, bool accepted, Events& events) {
    give_up(state, lost_in(*state.file, state.trusted), accepted, events);
    const Dataset& data = *state.file->data;
    if (data.manifest_akis) state.manifests = large_repositories(data.repositories);
    state.holds.clear();
    state.joined = share({});
}

}  // namespace

Guard::Guard(SharedGuardState state) : state_(std::move(state)) {
    if (let_through()) revision_ = Revision(let_through()->table());
}

const Hold* Guard::find_hold(AcceptId id) const {
    const auto found = std::ranges::find(state_->holds, id, &Hold::id);
    return found == state_->holds.end() ? nullptr : &*found;
}

void Guard::commit(GuardState next, const SharedDelta& delta) {
    if (next.let_through) revision_ = revision_.then(next.let_through->table(), delta);
    state_ = std::make_shared<const GuardState>(std::move(next));
}

void Guard::judge(const SharedRun& run, Comparison& comparison, const Context& context) const {
    if (!let_through()) return;
    const auto& [policy, now, events] = context;
    comparison.compare(revision_, run->table());
    const auto suspect = [&]() -> std::optional<std::string> {
        if (!let_through()->data->labels.empty()) {
            comparison.labelled_ = let_through()->data;
        } else if (!comparison.suspicion()) {
            comparison.labelled_.reset();
        }
        const bool in_use = run->data == file()->data;
        if (!context.policy.guards() || (in_use && !holding())) return std::nullopt;
        std::optional<std::string> found = suspicion_of(loss_of(*run, comparison, context), context.policy);
        // Records that expire meanwhile make the loss smaller, but only another file can end the hold.
        if (!found && in_use) return state_->holds.back().reason;
        return found;
    };
    comparison.suspicion_.get(state_, run, last_expiry(*let_through()->data, now.wall),
                              is_outdated(*let_through(), policy, now), policy, suspect);
}

// Of an ASPA that the file still has, these are the providers that it lacks.
rtr::Table Guard::lost_records(const Run& run, const rtr::Delta& delta, const Context& context) const {
    if (delta.withdrawn.empty()) return {};
    const rtr::Table lost = without(lacking(delta.withdrawn, delta.announced), excused(*let_through(), run, context));
    return without(lost, kept_beside(*state_, run, context.policy));
}

Loss Guard::loss_of(const Run& run, const Comparison& comparison, const Context& context) const {
    const rtr::Delta& delta = *comparison.delta();
    const rtr::Table lost = without(lost_records(run, delta, context), delta.announced);
    Loss loss{.anchors = lost_in(run, state_->trusted),
              .repositories = shrunk_in(*run.data, state_->manifests, context.now.wall),
              .of = let_through()->table()->counts() - excused(*let_through(), run, context).counts(),
              .aspas_left = run.table()->aspas.size()};
    // During a hold they all count, or the file that it is for would become sound before it is confirmed.
    std::vector<const Withdrawals*> recent;
    for (const Withdrawals& some : state_->recent) {
        if (!holding() && !adds_up_with(some, run, context.policy)) continue;
        recent.push_back(&some);
        loss.earlier = loss.earlier + without(*some.records, delta.announced).counts();
        loss.of = larger_of(loss.of, some.served);
    }
    loss.records = loss.earlier + lost.counts();
    if (holding()) loss.of = state_->holds.front().served;
    if (comparison.labelled_) loss.labels = label_losses(comparison.labelled_->labels, lost, recent, *run.table());
    if (run.is_isolated()) loss.isolated_for = run.written - run.age.date;
    return loss;
}

void Guard::take(const SharedRun& run, const Comparison& comparison, std::optional<Instant> arrived,
                 const Context& context) {
    if (!comparison.suspicion()) return adopt(run, comparison, Why::sound_file, context);

    // A stale table protects no route, so a fresh file with a loss is better, unless that loss is most of the table.
    const auto& [policy, now, events] = context;
    if (arrived && !is_stale(*run, policy, now) && !run->is_isolated()) {
        const Now then{now.wall - std::chrono::floor<Seconds>(now.steady - *arrived), *arrived};
        if (is_outdated(*let_through(), policy, then)) {
            const Loss loss = loss_of(*run, comparison, context);
            const std::size_t vrps = (loss.records - loss.earlier).vrps();
            if (!takes_most(vrps, loss.of.vrps(), *run)) return adopt(run, comparison, Why::fresh_file, context);
        }
    }
    hold(run, comparison, context);
}

std::optional<ManifestLosses> Guard::losses_since_last_file(const Run& run) const {
    return file() ? ManifestLosses::between(file()->data->repositories, run.data->repositories, false) : std::nullopt;
}

void Guard::adopt(const SharedRun& run, const Comparison& comparison, Why why, const Context& context) {
    losses_ = holding() ? losses_since(state_->holds.front(), *run) : losses_since_last_file(*run);
    GuardState next = *state_;
    for (const Hold& hold : next.holds) context.events.emplace_back(event::Released{hold.id, why, run->file});
    if (why == Why::sound_file && run->is_second_hand(context.policy)) {
        for (const Hold& hold : next.holds) {
            if (hold.extension == Seconds(0)) continue;
            next.extended_until = std::max(next.extended_until, confirmable_at(next, hold, context.policy));
        }
    } else {
        next.extended_until.reset();
    }
    if (why != Why::sound_file) {
        start_anew(next, run->source);
    } else if (holding() || !context.policy.guards()) {
        next.recent.clear();
    } else if (let_through()) {
        const rtr::Delta& delta = *comparison.delta();
        forget_returned(next.recent, delta.announced);
        note_withdrawals(next, *run, without(lost_records(*run, delta, context), delta.announced), context);
    }
    use_file(next, run, context);
    next.file = run;
    trust_file(next, why == Why::accepted, context.events);
    next.let_through = union_of(next);
    const bool is_the_file = next.let_through == run;
    commit(std::move(next), is_the_file ? comparison.delta() : nullptr);
}

void Guard::hold(const SharedRun& run, const Comparison& comparison, const Context& context) {
    const auto& [policy, now, events] = context;
    const std::string& reason = *comparison.suspicion();
    losses_ = losses_since_last_file(*run);
    GuardState next = *state_;
    use_file(next, run, context);
    rtr::Table lost = lost_records(*run, *comparison.delta(), context);
    if (holding()) {
        add_to_holds(next, *run, lost, policy, now.wall);
        if (next.holds.size() == 1) next.holds.front().reason = reason;
    } else {
        begin_hold(next, *run, reason, std::move(lost), loss_of(*run, comparison, context), now.wall);
        if (const std::optional<Time> until = std::exchange(next.extended_until, std::nullopt))
            next.holds.back().extension = std::max(*until - run->written - policy.hold_time, Seconds(0));
    }
    forget_returned(next.recent, comparison.delta()->announced);
    next.file = run;
    next.let_through = union_of(next);

    for (const Hold& earlier : state_->holds) {
        if (std::ranges::count(next.holds, earlier.id, &Hold::id) > 0) continue;
        events.emplace_back(event::Released{earlier.id, Why::records_are_back, run->file});
    }
    const Hold& last = next.holds.back();
    if (!is_confirmed(next, last, policy)) {
        events.emplace_back(
            event::Held{last.id, run->file, reason, confirmable_at(next, last, policy), losses_since(last, *run)});
    }
    commit(std::move(next));
}

bool Guard::release_confirmed(const Context& context) {
    const auto confirmed = std::ranges::find_if(
        state_->holds, [&](const Hold& hold) { return is_confirmed(*state_, hold, context.policy); });
    if (confirmed == state_->holds.end()) return false;
    release(confirmed->id, Why::confirmed, context.events);
    return true;
}

void Guard::release(AcceptId id, Why why, Events& events) {
    const Hold ended = *find_hold(id);
    losses_ = losses_since(ended, *file());
    GuardState next = *state_;
    if (next.holds.back().id == id) next.joined = share({});
    std::erase(next.holds, ended);
    events.emplace_back(event::Released{id, why, next.file->file});
    start_anew(next, next.file->source);
    give_up(next, ended.anchors, why == Why::accepted, events);
    for (const ShrunkRepository& one : ended.repositories) {
        if (const auto count = next.manifests.find(one.host); count != next.manifests.end()) {
            count->second = std::min(count->second, one.has);
        }
    }
    if (next.holds.empty()) trust_file(next, why == Why::accepted, events);
    next.let_through = union_of(next);
    commit(std::move(next));
}

void Guard::renew(const SharedRun& run) {
    GuardState next = *state_;
    next.file = run;
    next.let_through =
        let_through() == file() ? run : changed(let_through(), [&next](Run& table) { date_union(next, table); });
    commit(std::move(next));
}

void Guard::disown() {
    if (!let_through()->disowned) renew(disowned(file()));
}

void Guard::take_stock(const Now& now) {
    if (!let_through()) return;
    if (const std::size_t vrps = count_live_vrps(*file()->data, now.wall); vrps > state_->most_vrps) {
        GuardState next = *state_;
        next.most_vrps = vrps;
        commit(std::move(next));
    }
    withheld_.get(state_, last_expiry(*let_through()->data, now.wall), [&] { return withheld_by(*state_, now.wall); });
}

void Guard::learn_labels(const Run& run) {
    const Anchors labels = labels_of(run);
    if (std::ranges::includes(state_->trusted, labels)) return;
    GuardState next = *state_;
    next.trusted = united(next.trusted, labels);
    commit(std::move(next));
}

void Guard::clock_stepped(Seconds by) {
    GuardState next = *state_;
    next.file = stepped(file(), by);
    next.let_through = let_through() == file() ? next.file : stepped(let_through(), by);
    for (Hold& hold : next.holds) {
        hold.since += by;
        hold.age = hold.age.stepped(by);
        if (hold.first.from_rtr) hold.first = {hold.first.written + by, hold.first.date + by, true};
    }
    for (ShrunkRepository& one : next.shrunk) one.since += by;
    commit(std::move(next));
}

void Guard::accept_file(const SharedRun& run, const Comparison& comparison, const Context& context) {
    adopt(run, comparison, Why::accepted, context);
}

void Guard::accept_hold(AcceptId id, const Context& context) { release(id, Why::accepted, context.events); }

void Guard::accept_size_and_anchors(const Now& now) {
    if (!let_through()) return;
    GuardState next = *state_;
    next.gone.clear();
    next.most_vrps = count_live_vrps(*let_through()->data, now.wall);
    commit(std::move(next));
}

void Guard::extend_hold(AcceptId id, Seconds by) {
    GuardState next = *state_;
    std::ranges::find(next.holds, id, &Hold::id)->extension += by;
    commit(std::move(next));
}

AcceptId Guard::next_id() {
    GuardState next = *state_;
    ++next.last_id;
    commit(std::move(next));
    return state_->last_id;
}

}  // namespace ccrtrd::engine
