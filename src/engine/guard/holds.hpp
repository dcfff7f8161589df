#pragma once

#include "common/suspicion.hpp"

// The guard's bookkeeping of the records that it serves beside those of the file in use.
namespace ccrtrd::engine {

// Adds to `to` each entry of `from`, cut down to those of `records` that it has.
template <class Key>
void carry_over(const std::map<Key, rtr::Table>& from, const rtr::Table& records, std::map<Key, rtr::Table>& to) {
    for (const auto& [key, some] : from) {
        const rtr::Table shared = shared_by(some, records);
        if (!shared.empty()) to[key] = unite(to[key], shared);
    }
}

// How many VRPs each label loses with `lost`. Those of `recent` that `newer` still lacks are added.
std::vector<LabelLoss> label_losses(const Labels& labels, const rtr::Table& lost,
                                    std::span<const Withdrawals* const> recent, const rtr::Table& newer);

// The ASPAs and router keys that would be kept if `run` were used, since its source cannot carry them.
rtr::Table kept_beside(const GuardState& state, const Run& run, const Policy& policy);

void begin_hold(GuardState& state, const Run& run, std::string reason, rtr::Table records, const Loss& loss, Time now);

// For one more suspect file, which lacks `lost` of the table. What it brings back is held no more. What it loses
// besides gets a hold of its own if that is suspect by itself, and else joins the last hold.
void add_to_holds(GuardState& state, const Run& run, const rtr::Table& lost, const Policy& policy, Time now);

// Works out the next `let_through`: the file in use, with the held records and the kept ones. `state.let_through` is
// the last one.
SharedRun union_of(const GuardState& state);

// A table with held records is as old as the last file that had them all.
void date_union(const GuardState& state, Run& table);

// The manifests that `file` lacks of those before the hold.
std::optional<ManifestLosses> losses_since(const Hold& hold, const Run& file);

// A file that is written at this time or later can confirm the hold. Nothing if only the operator can end it.
std::optional<Time> confirmable_at(const GuardState& state, const Hold& hold, const Policy& policy);
bool is_confirmed(const GuardState& state, const Hold& hold, const Policy& policy);

// For each hold, the records that routers get only because of it. A changed ASPA is not among them.
std::vector<rtr::SharedTable> withheld_by(const GuardState& state, Time now);

}  // namespace ccrtrd::engine
