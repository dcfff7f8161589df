#pragma once

#include "ccrtrd/journal/answers.hpp"
#include "database.hpp"

// When each exception that allows a VRP was in force. It can begin or end without a change of the table, and the
// clock can step, so a moment is the newest change together with the time.
namespace ccrtrd::journal {

// Records that exactly these are in force from this moment on.
void store_exceptions(Database& database, const std::vector<engine::Exception>& in_force, Sequence change, Time time);

// Those that were in force at that moment, and whose VRP is selected.
std::vector<engine::Exception> exceptions_at(Database& database, Sequence change, Time time,
                                             const verify::Selector& selector);

}  // namespace ccrtrd::journal
