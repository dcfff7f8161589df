#pragma once

#include <optional>
#include <string>

#include "ccrtrd/engine/guard.hpp"
#include "ccrtrd/engine/run.hpp"
#include "rtr/history.hpp"

namespace ccrtrd::engine {

// The guard's wait.
struct Hold {
    SharedRun run;  // what is served when the wait ends
    Time since;
    std::string reason;

    bool operator==(const Hold&) const = default;
};

// What a cache needs to go on after a restart. Equality is of the shared parts' identity.
struct Memory {
    rtr::SharedSnapshot snapshot;
    SharedRun base;  // what the guard let through, before expiry and SLURM
    Trust trust;
    std::optional<Hold> hold;

    bool operator==(const Memory&) const = default;
};

}  // namespace ccrtrd::engine
