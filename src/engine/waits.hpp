#pragma once

#include "ccrtrd/engine/memory.hpp"

// The guard's bookkeeping while withdrawals wait.
namespace ccrtrd::engine {

// Those of `withdrawn`, which `earlier` had, that a union with `newer` must keep: all that have not expired.
rtr::Table lost_records(const Dataset& earlier, const rtr::Table& withdrawn, const rtr::Table& newer, Time now);

// For one more suspect file during a wait. What it brings back waits no more. What it loses besides gets a wait
// of its own if that is suspect in itself, and else goes out with the last wait.
void add_to_waits(GuardState& state, const Run& run, const Policy& policy, const Now& now);

// The held file and all that the waits hold. A record that stays keeps its label and its time of expiry.
SharedRun union_of(const GuardState& state);

// A changed ASPA is not among them, since the file has it.
std::vector<rtr::SharedTable> withheld_by(const GuardState& state, Time now);

}  // namespace ccrtrd::engine
