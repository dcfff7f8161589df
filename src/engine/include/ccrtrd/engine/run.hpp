#pragma once

#include <algorithm>
#include <memory>
#include <string>

#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd::engine {

// One run of a validator, and where it came from.
struct Run {
    std::string source;
    std::string file;
    Dataset data;
    Instant taken_at;

    // The steady clock keeps data from staying young under a wall clock that was set back.
    [[nodiscard]] Seconds age(const Now& now) const {
        return std::max(now.wall - data.as_of, std::chrono::floor<Seconds>(now.steady - taken_at));
    }
};

using SharedRun = std::shared_ptr<const Run>;

}  // namespace ccrtrd::engine
