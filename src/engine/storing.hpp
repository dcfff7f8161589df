#pragma once

#include "ccrtrd/engine/event.hpp"
#include "ccrtrd/engine/stored_state.hpp"

// When to write the state file. A write costs as much as the table is large.
namespace ccrtrd::engine {

// What can change every second is written this seldom, and at a stop. A crash then costs routers a reload at most.
inline constexpr Seconds minor_changes_wait = std::chrono::minutes(10);

// Whether anything has changed that is worth a write.
bool differs_at_all(const StoredState& stored, const StoredState& current);

// Whether more has changed than the dates of contacts, and records that expire here or at an RTR source.
// `events` are those since the last call.
bool differs_much(const StoredState& stored, const StoredState& current, const Events& events);

}  // namespace ccrtrd::engine
