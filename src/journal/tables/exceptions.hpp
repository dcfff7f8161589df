#pragma once

#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/journal/entry.hpp"
#include "tables/database.hpp"

// When each exception was in force. It can begin or end without a change of the table, and the
// clock can step, so a moment is the newest change together with the time.
namespace ccrtrd::journal {

// Records that exactly these are in force from this moment on.
void store_exceptions(Database& database, const std::vector<engine::Exception>& in_force, Sequence change, Time time);

// The VRPs whose exception --protect made or ended in the same step as that change, ascending.
std::vector<rtr::Vrp> protections_changed_with(Database& database, const ChangeHead& change);

// An event for each exception that the state file has lost, or has brought back, at a start.
std::vector<Happening> compare_exceptions(Database& database, const engine::ExceptionState& stored, Time now);

// Those that were in force at that moment, and that allow a selected VRP.
std::vector<engine::Exception> exceptions_at(Database& database, Sequence change, Time time,
                                             const verify::Selector& selector);

}  // namespace ccrtrd::journal
