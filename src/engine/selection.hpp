#pragma once

#include "choice.hpp"
#include "source_list.hpp"

// The policy of a cache that reads sources: which file goes to the guard, and what `accept` takes.
namespace ccrtrd::engine {

// At a start, an earlier-listed source may keep a server or a file system waiting so long before a later one is used.
inline constexpr Seconds head_start{2};

// Wants the verdicts up to date.
Candidates candidates_of(const SourceList& sources, const Policy& policy, const Now& now);

SourceStatus::State state_of(const Source& source, const std::optional<Candidate>& candidate);

void judge_all(SourceList& sources, const Guard& guard, const Context& context);

// Makes at most one change to the guard, and returns its cause. Wants the verdicts up to date.
std::optional<Cause> select(const SourceList& sources, Guard& guard, const Context& context);

// Whether the oldest wait may run out.
bool has_heard_of_wait(const SourceList& sources, const Guard& guard);

struct Acceptable {
    SharedRun run;
    std::optional<std::size_t> refused_by;  // the source, if the file is a refused one
};

// The one file that `accept` would take.
std::optional<Acceptable> next_to_accept(const SourceList& sources, const Guard& guard, const Policy& policy,
                                         const Now& now);

// Returns whether the file went to the guard. A standby's is taken from its source, but pushes no other aside.
bool accept_file(const Acceptable& file, SourceList& sources, Guard& guard, const Context& context);

}  // namespace ccrtrd::engine
