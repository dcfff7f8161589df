#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <vector>

#include "rtr/delta.hpp"

namespace rtr {

// Serials are only ever looked up, never ordered, so neither the wrap nor a jump ahead needs arithmetic.
using Serial = std::uint32_t;
using SessionId = std::uint16_t;

struct Step {
    Serial from = 0;
    Serial to = 0;
    std::chrono::sys_seconds time;
    Delta delta;
};

struct HistoryLimits {
    std::chrono::seconds age = std::chrono::hours(24);
    std::size_t bytes = std::size_t{16} << 20U;
};

// One published table and the steps that led to it. Copies share both.
struct Snapshot {
    SessionId session = 0;  // that of version 2
    Serial serial = 0;
    SharedTable table;
    std::vector<std::shared_ptr<const Step>> history;  // oldest first

    // Whether a router at `from` can be brought up to date by a delta.
    [[nodiscard]] bool knows(Serial from) const { return steps_since(from).has_value(); }
    [[nodiscard]] std::optional<std::size_t> steps_since(Serial from) const;
    // The one minimal delta. Requires knows(from).
    [[nodiscard]] Delta delta_since(Serial from) const;
};

using SharedSnapshot = std::shared_ptr<const Snapshot>;

// The snapshot after `step`, which led to `table`. The newest step is kept whatever the limits.
Snapshot advance(const Snapshot& previous, SharedTable table, Step step, const HistoryLimits& limits = {});

}  // namespace rtr
