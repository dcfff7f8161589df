#pragma once

#include "ccrtrd/engine/event.hpp"

// The phrases that the log and the status share.
namespace ccrtrd::engine {

// Wants the run to be stale.
std::string why_stale(const Run& run, bool follower, const Policy& policy, const Now& now);

std::string describe(const LeftOut& left_out);
std::string describe(const As0Share& share);
std::string describe(const DrasticUpdate& update);

}  // namespace ccrtrd::engine
