#pragma once

#include "ccrtrd/engine/input.hpp"

namespace ccrtrd::engine {

// Where a new exception does less, or more, than whoever made it may think. `after` is the table with it.
std::vector<std::string> warnings_for(const Exception& exception, const Effect& effect, const rtr::Table& after);

}  // namespace ccrtrd::engine
