#pragma once

#include <string>
#include <vector>

#include "config.hpp"

namespace ccrtrd::daemon {

// What is allowed, but will probably hurt. It looks at files, as this process's user, so it may hang.
std::vector<std::string> warnings_about(const Config& config);

}  // namespace ccrtrd::daemon
