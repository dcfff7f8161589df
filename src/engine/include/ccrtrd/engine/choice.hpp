#pragma once

#include <optional>
#include <span>
#include <tuple>

#include "ccrtrd/base/time.hpp"

namespace ccrtrd::engine {

// How a source's last run stands.
struct Standing {
    bool stale = false;
    bool missing = false;
    bool suspect = false;
    Time as_of;

    // Lower is better: with no sound source, a suspect one still has announcements to pass.
    [[nodiscard]] auto rank() const { return std::tuple(stale, missing, suspect); }
    [[nodiscard]] bool sound() const { return !stale && !missing && !suspect; }
};

// The first listed of the best rank, unless a later one is newer by more than `failover_after`.
// A source with no run has no standing.
std::optional<std::size_t> choose(std::span<const std::optional<Standing>> sources, Seconds failover_after);

}  // namespace ccrtrd::engine
