#pragma once

#include "config.hpp"

namespace ccrtrd::daemon {

// Reads all that a start would read but the sources, and says what it found.
Result<std::string> check(const Arguments& arguments);

// Serves until SIGTERM or SIGINT, and returns the exit status. Wants to be called before any thread is started.
int serve(const Arguments& arguments);

}  // namespace ccrtrd::daemon
