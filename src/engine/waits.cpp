#include "waits.hpp"

#include "ccrtrd/engine/records.hpp"
#include "expiry.hpp"
#include "loss.hpp"
#include "revision.hpp"

namespace ccrtrd::engine {
namespace {

rtr::Table all_held(const GuardState& state) {
    rtr::Table all;
    for (const Wait& wait : state.waits) all.add(*wait.held);
    normalize(all);
    return all;
}

template <class Key>
void carry_over(const std::map<Key, rtr::Table>& from, const rtr::Table& records, std::map<Key, rtr::Table>& to) {
    for (const auto& [key, some] : from) {
        const rtr::Table kept = among(some, records);
        if (!kept.empty()) to[key] = unite(to[key], kept);
    }
}

}  // namespace

rtr::Table lost_records(const Dataset& earlier, const rtr::Table& withdrawn, const rtr::Table& newer, Time now) {
    return without(lacking(withdrawn, newer), expired(earlier, now));
}

void add_to_waits(GuardState& state, const Run& run, const Policy& policy, const Now& now) {
    const Dataset& last = *state.held->data;
    const rtr::Table& table = *run.table();
    const Anchors shown = shown_by(run, state.trusted);
    Anchors awaited;
    for (Wait& wait : state.waits) {
        wait.held = share(lacking(*wait.held, table));
        wait.lost = without(wait.lost, shown);
        awaited = united(awaited, wait.lost);
    }

    rtr::Table lost = lost_records(last, delta_between(last.table, run.table())->withdrawn, table, now.wall);
    const rtr::Table earlier = without(*state.trickle, table);
    rtr::Table trickle = unite(earlier, without(lost, table));
    const Loss further{.anchors = without(lost_in(run, state.trusted), awaited),
                       .records = trickle.counts(),
                       .earlier = earlier.counts(),
                       .of = last.table->counts() + earlier.counts(),
                       .counts_aspas = run.data->has_aspas};
    if (std::optional<std::string> reason = suspicion_of(further, policy)) {
        std::erase_if(state.waits, [](const Wait& wait) { return wait.held->empty() && wait.lost.empty(); });
        state.waits.push_back({now, std::move(*reason), share(std::move(lost)), further.anchors, further.of});
        state.trickle = share({});
    } else {
        state.waits.back().held = share(unite(*state.waits.back().held, lost));
        state.trickle = share(std::move(trickle));
    }
}

SharedRun union_of(const GuardState& state) {
    const rtr::Table held = all_held(state);
    Dataset both = *state.held->data;
    const rtr::Table absent = without(held, *both.table);
    carry_over(state.base->data->expiries, absent, both.expiries);
    carry_over(state.base->data->labels, absent, both.labels);
    if (!held.empty()) both.table = share(unite(*both.table, held));
    // An unchanged table stays the same object, which spares the later stages all work.
    if (*both.table == *state.base->table()) both.table = state.base->table();

    Run run = *state.held;
    run.data = std::make_shared<const Dataset>(std::move(both));
    return std::make_shared<const Run>(std::move(run));
}

std::vector<rtr::SharedTable> withheld_by(const GuardState& state, Time now) {
    if (state.waits.empty()) return {};
    std::vector<rtr::SharedTable> each;
    // An ASPA can lose providers in one wait and be withdrawn in a later one. It is listed once.
    rtr::Table passed_over = expired(*state.base->data, now);
    for (const Wait& wait : state.waits) {
        each.push_back(share(without(without(*wait.held, *state.held->table()), passed_over)));
        passed_over = unite(passed_over, {.aspas = each.back()->aspas});
    }
    return each;
}

}  // namespace ccrtrd::engine
