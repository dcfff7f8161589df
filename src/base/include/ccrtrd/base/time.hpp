#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "ccrtrd/base/result.hpp"

namespace ccrtrd {

using Seconds = std::chrono::seconds;
using Time = std::chrono::sys_seconds;
using Instant = std::chrono::steady_clock::time_point;

// Both clocks. Dates are compared with `wall`; waits are timed on `steady`, which no one can set.
struct Now {
    Time wall;
    Instant steady;

    static Now read();
    bool operator==(const Now&) const = default;
};

constexpr std::int64_t unix_time(Time time) { return time.time_since_epoch().count(); }

// Nothing if there is no such moment.
std::optional<Time> make_time(int year, unsigned month, unsigned day, unsigned hour, unsigned minute, unsigned second);

// 2026-12-25T01:44:47Z
std::string format_time(Time time);

// The two largest units: 45s, 15m, 1h30m, 2d3h.
std::string format_duration(Seconds duration);

// Takes 90, 90s, 15m, 24h, 2d and sums such as 1h30m.
Result<Seconds> parse_duration(std::string_view text);

// Takes RFC 3339, "2026-12-22 02:10", a date (its midnight), "02:10" (the last one up to `now`), "3d", "3 days ago",
// "now" and "@1797905400". A time is UTC unless it has an offset.
Result<Time> parse_time(std::string_view text, Time now);
// For the end of a period: as parse_time(), but a date stands for its last second.
Result<Time> parse_end_time(std::string_view text, Time now);

}  // namespace ccrtrd
