#pragma once

#include "ccrtrd/base/result.hpp"

namespace ccrtrd::daemon {

// Refuses TOML that nests too deeply. toml++ recurses once for each level, and would overflow the stack.
// The error gives the line.
Result<> check_depth(std::string_view toml);

}  // namespace ccrtrd::daemon
