#include "guard/holds.hpp"

#include "common/expiry.hpp"

namespace ccrtrd::engine {
namespace {

constexpr Seconds kept_for = std::chrono::days(1);

rtr::Table all_held(const GuardState& state) {
    rtr::Table all;
    for (const Hold& hold : state.holds) all.add(*hold.records);
    normalize(all);
    return all;
}

// A kept record expires when it is a day old, unless it expires earlier anyway.
void add_expiry_of_kept(const GuardState& state, Expiries& expiries) {
    const Time end = state.let_through->as_of() + kept_for;
    rtr::Table rest = *state.kept;
    for (rtr::Aspa& aspa : rest.aspas) aspa.providers.clear();
    for (const auto& [time, records] : state.let_through->data->expiries) {
        if (time > end || rest.empty()) break;
        const rtr::Table some = shared_by(records, rest);
        if (some.empty()) continue;
        expiries[time] = unite(expiries[time], some);
        rest = without(std::move(rest), some);
    }
    if (!rest.empty()) expiries[end] = unite(expiries[end], rest);
}

// Takes out of each hold what `run` has again, or what is now kept.
void drop_returned(GuardState& state, const Run& run) {
    const Anchors shown = shown_by(run, state.trusted);
    for (Hold& hold : state.holds) {
        hold.records = share(without(lacking(*hold.records, *run.table()), *state.kept));
        hold.anchors = without(hold.anchors, shown);
        std::erase_if(hold.repositories, [&](const ShrunkRepository& one) {
            return !has_shrunk(one.had, run.data->repositories.of(one.host).manifests);
        });
    }
}

}  // namespace

std::vector<LabelLoss> label_losses(const Labels& labels, const rtr::Table& lost,
                                    std::span<const Withdrawals* const> recent, const rtr::Table& newer) {
    std::vector<LabelLoss> losses;
    for (const auto& [label, records] : labels) {
        const std::size_t now = shared_by(records, lost).counts().vrps();
        if (now == 0) continue;
        std::size_t earlier = 0;
        for (const Withdrawals* some : recent) {
            const auto its = some->labels.find(label);
            if (its != some->labels.end())
                earlier += without(among(its->second, *some->records), newer).counts().vrps();
        }
        losses.push_back({label, now + earlier, records.counts().vrps() + earlier});
    }
    return losses;
}

rtr::Table kept_beside(const GuardState& state, const Run& run, const Policy& policy) {
    rtr::Table kept;
    if (!policy.guards() || !state.let_through) return kept;
    // A source that drops an aspect which it gave itself has lost those records.
    const rtr::Table& given_by_others = run.source == state.file->source ? *state.kept : *state.let_through->table();
    if (!run.data->has_aspas) kept.aspas = given_by_others.aspas;
    if (!run.data->has_keys) kept.keys = given_by_others.keys;
    return kept;
}

void begin_hold(GuardState& state, const Run& run, std::string reason, rtr::Table records, const Loss& loss, Time now) {
    state.holds.push_back({.id = ++state.last_id,
                           .since = now,
                           .reason = std::move(reason),
                           .records = share(std::move(records)),
                           .anchors = loss.anchors,
                           .repositories = loss.repositories,
                           .served = loss.of,
                           .age = state.file->freshness(),
                           .first = {run.written, run.age.date, run.from_rtr()},
                           .before = state.file->data->repositories});
    state.joined = share({});
    for (const ShrunkRepository& one : loss.repositories) {
        if (std::ranges::count(state.shrunk, one.host, &ShrunkRepository::host) == 0) state.shrunk.push_back(one);
    }
}

void add_to_holds(GuardState& state, const Run& run, const rtr::Table& lost, const Policy& policy, Time now) {
    const rtr::Table& table = *run.table();
    drop_returned(state, run);
    Anchors awaited;
    ManifestCounts manifests = state.manifests;
    for (const Hold& hold : state.holds) {
        awaited = united(awaited, hold.anchors);
        for (const ShrunkRepository& one : hold.repositories) manifests[one.host] = one.has;
    }

    rtr::Table further = lacking(lost, all_held(state));
    const rtr::Table earlier = without(*state.joined, table);
    rtr::Table joined = unite(earlier, without(further, table));
    // That the validator is isolated makes no new hold, or each of its files would get one.
    const Loss loss{.anchors = without(lost_in(run, state.trusted), awaited),
                    .repositories = shrunk_in(*run.data, manifests, now),
                    .records = joined.counts(),
                    .earlier = earlier.counts(),
                    .of = state.file->table()->counts() + earlier.counts(),
                    .aspas_left = table.aspas.size(),
                    .labels = label_losses(state.let_through->data->labels, joined, {}, table)};
    if (std::optional<std::string> reason = suspicion_of(loss, policy)) {
        begin_hold(state, run, std::move(*reason), std::move(further), loss, now);
    } else {
        state.holds.back().records = share(unite(*state.holds.back().records, further));
        state.joined = share(std::move(joined));
    }

    // The file is suspect, so one hold stays even if it has nothing left.
    const auto is_empty = [](const Hold& hold) {
        return hold.records->empty() && hold.anchors.empty() && hold.repositories.empty();
    };
    if (!std::ranges::all_of(state.holds, is_empty)) std::erase_if(state.holds, is_empty);
}

SharedRun union_of(const GuardState& state) {
    const rtr::Table held = all_held(state);
    if (held.empty() && state.kept->empty()) return state.file;

    // A record that stays keeps its label and its time of expiry.
    const Run& last = *state.let_through;
    Dataset both = *state.file->data;
    const rtr::Table absent = without(held, *both.table);
    carry_over(last.data->expiries, absent, both.expiries);
    carry_over(last.data->labels, absent, both.labels);
    add_expiry_of_kept(state, both.expiries);
    both.table = share(unite(*both.table, unite(held, *state.kept)));
    // An unchanged table stays the same object, which spares the later stages all work.
    if (*both.table == *last.table()) both.table = last.table();

    return changed(state.file, [&](Run& run) {
        run.data = std::make_shared<const Dataset>(std::move(both));
        date_union(state, run);
    });
}

void date_union(const GuardState& state, Run& table) {
    const auto oldest = std::ranges::find_if(state.holds, [](const Hold& hold) { return !hold.records->empty(); });
    const bool holds_records = oldest != state.holds.end();
    table.age = holds_records ? oldest->age : state.file->age;
    table.contact = holds_records ? std::nullopt : state.file->contact;
    table.disowned = state.file->disowned;
}

std::optional<ManifestLosses> losses_since(const Hold& hold, const Run& file) {
    // An isolated validator keeps its old manifests while their records expire, so their number tells nothing.
    if (file.is_isolated()) return std::nullopt;
    return ManifestLosses::between(hold.before, file.data->repositories, true);
}

std::optional<Time> confirmable_at(const GuardState& state, const Hold& hold, const Policy& policy) {
    std::size_t vrps = 0;
    for (const Hold& one : state.holds) vrps += one.records->counts().vrps();
    if (takes_most(vrps, state.holds.front().served.vrps(), *state.file)) return std::nullopt;
    return hold.first.written + policy.hold_time + hold.extension;
}

bool is_confirmed(const GuardState& state, const Hold& hold, const Policy& policy) {
    const Run& file = *state.file;
    const std::optional<Time> earliest = confirmable_at(state, hold, policy);
    // A restart makes an old table arrive over RTR once more, so there only news shows a later run.
    const Time run_at = file.from_rtr() ? file.age.date : file.written;
    return earliest && run_at >= *earliest && file.age.date > hold.first.date && !file.is_isolated();
}

std::vector<rtr::SharedTable> withheld_by(const GuardState& state, Time now) {
    if (state.holds.empty()) return {};
    std::vector<rtr::SharedTable> each;
    // An ASPA can lose providers in one hold and be withdrawn in a later one. It is listed once.
    rtr::Table passed_over = expired(*state.let_through->data, now);
    for (const Hold& hold : state.holds) {
        each.push_back(share(without(without(*hold.records, *state.file->table()), passed_over)));
        passed_over = unite(passed_over, {.aspas = each.back()->aspas});
    }
    return each;
}

}  // namespace ccrtrd::engine
