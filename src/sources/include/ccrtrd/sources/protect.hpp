#pragma once

#include "ccrtrd/base/result.hpp"
#include "ccrtrd/engine/exception.hpp"

namespace ccrtrd::sources {

// The routes of a --protect file, or none if `path` is empty. An error names the file.
Result<engine::SharedProtectedRoutes> read_protected(const std::string& path);

}  // namespace ccrtrd::sources
