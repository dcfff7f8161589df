#pragma once

#include <span>

#include "common/context.hpp"
#include "sources/source.hpp"

// The state of each source, as both the failover and a follower see it.
namespace ccrtrd::engine {

// Each text is there if the source is in that state, and gives the cause.
struct Candidate {
    bool pending = false;
    std::optional<std::string> missing;
    std::optional<std::string> stale;
    std::optional<std::string> suspect;
    std::optional<std::string> behind;
    std::optional<std::string> barred;  // Its table may not take the place of the one in use.

    // Whether it is sound, or merely suspect.
    [[nodiscard]] bool is_live() const { return !pending && !missing && !stale && !behind; }
    [[nodiscard]] bool is_sound() const { return is_live() && !suspect; }
    [[nodiscard]] SourceStatus::State state() const;
    [[nodiscard]] std::string detail() const;
};

// One for each source, in their order.
using Candidates = std::vector<Candidate>;

// Fills in all but `suspect`. Precondition: the sources' comparisons are up to date.
Candidates assess(std::span<const Source> sources, const TableInUse& table, const Context& context);

// The place of the source that the table comes from, or the number of sources if that is not listed.
std::size_t place_in_use(std::span<const Source> sources, const SharedRun& table);

}  // namespace ccrtrd::engine
