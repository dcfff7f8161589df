#pragma once

#include "sources/candidates.hpp"

// Which of several sources to use.
namespace ccrtrd::engine {

struct Choice {
    std::span<const Source> sources;
    const Candidates& candidates;
    const SharedRun& table;  // null if there is none yet
    bool holding = false;
    const Context& context;

    // The first that is sound, else the first that is merely suspect, else the youngest of the least bad. It is
    // nothing if the table is to stay as it is.
    [[nodiscard]] std::optional<std::size_t> best() const;

    // Why a sound source is not used though its table may replace ours, if that is because it is second-hand.
    [[nodiscard]] std::optional<std::string> doubt_about(std::size_t index) const;
};

}  // namespace ccrtrd::engine
