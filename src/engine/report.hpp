#pragma once

#include "stages.hpp"

// How the engine accounts for itself. Nothing here changes it.
namespace ccrtrd::engine {

Status report(const Stages& stages, const Tally& tally, bool short_of_memory, const Now& now);

// Wants the rest of `status` filled in.
std::vector<Problem> problems_of(const Stages& stages, const Status& status, bool short_of_memory, const Now& now);

}  // namespace ccrtrd::engine
