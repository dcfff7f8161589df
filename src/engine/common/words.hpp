#pragma once

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/event.hpp"

// The phrases that the log and the status share.
namespace ccrtrd::engine {

// Precondition: the run is stale.
std::string why_stale(const Run& run, bool follower, const Policy& policy, const Now& now);

// "until a file of TIME or later confirms the loss", or that only the operator can end the hold.
std::string end_of_hold(std::optional<Time> until);

// "192.0.2.0/24-24 AS64496"
std::string describe(const rtr::Vrp& vrp);
std::string describe(const LeftOut& left_out);
std::string describe(const As0Share& share);
std::string describe(const DrasticUpdate& update);

}  // namespace ccrtrd::engine
