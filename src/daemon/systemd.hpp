#pragma once

#include <optional>
#include <string_view>

#include "ccrtrd/net/handover.hpp"

// Without systemd, all of these do nothing.
namespace ccrtrd::daemon::systemd {

// systemd compares each descriptor that it stores with all the others, so many more would stall it.
inline constexpr std::size_t most_connections_passed = 2000;

bool is_supervising();

void say_ready();
void say_reloading();
void say_stopping();
void say_status(std::string_view text);

std::optional<std::chrono::microseconds> watchdog_time();
void feed_watchdog();

// A socket unit's listeners, and what the last process stored. The latter leaves the store here, so that a
// crash never has a connection taken up a second time, perhaps in the middle of a PDU.
net::Handover take_over();
void hand_over(const net::Handover& handover);

}  // namespace ccrtrd::daemon::systemd
