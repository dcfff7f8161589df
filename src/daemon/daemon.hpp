#pragma once

#include "config.hpp"

namespace ccrtrd::daemon {

struct Checked {
    std::string summary;
    std::size_t warnings = 0;  // They have been printed.
};

// Reads all that a start would read but the sources, and says what it found.
Result<Checked> check(const Arguments& arguments);

// Serves until SIGTERM or SIGINT, and returns the exit status. Call it before any thread is started.
int serve(const Arguments& arguments);

}  // namespace ccrtrd::daemon
