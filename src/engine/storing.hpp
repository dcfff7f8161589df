#pragma once

#include "ccrtrd/engine/memory.hpp"

namespace ccrtrd::engine {

// A write costs as much as the table is large, so a renewed contact or a forgotten withdrawal does not cause one.
bool is_worth_storing(const Memory& stored, const Memory& current);

}  // namespace ccrtrd::engine
