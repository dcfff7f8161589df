#pragma once

#include "stages.hpp"

// How the engine accounts for itself. Nothing here changes it.
namespace ccrtrd::engine {

Status report(const Stages& stages, const Counters& counters, bool short_of_memory, const Now& now);

// Precondition: the rest of `status` is filled in.
std::vector<Problem> problems_of(const Stages& stages, const Status& status, bool short_of_memory, const Now& now);

// The parts of that list. Each adds to `problems`.
void add_source_problems(const Stages& stages, const Status& status, const Now& now, std::vector<Problem>& problems);
void add_hold_problems(const Stages& stages, const Status& status, std::vector<Problem>& problems);
void add_loss_problems(const Stages& stages, const Status& status, const Now& now, std::vector<Problem>& problems);

// Whether the validator's table has over 5% fewer live VRPs than at its largest since the last `accept`.
bool has_table_shrunk(const GuardState& guard, const Now& now);

// Why the table in use is stale. Precondition: it is.
std::string why_table_is_stale(const Stages& stages, const Now& now);

inline constexpr const char* ask_the_leader = "Run `ccrtrctl status` on the leader, and check the path to it.";
inline constexpr const char* ask_the_cache = "Check that the cache which it asks has fresh data, and the path to it.";
inline constexpr const char* check_the_validator =
    "Check that the validator runs and reaches the Internet, and that the clock is right.";

}  // namespace ccrtrd::engine
