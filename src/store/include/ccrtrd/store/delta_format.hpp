#pragma once

#include <functional>

#include "ccrtrd/base/result.hpp"
#include "rtr/delta.hpp"

// A delta by itself, as the state file has it. The journal keeps its records so.
namespace ccrtrd::store {

// Gives `sink` a piece at a time.
void encode_delta(const rtr::Table& announced, const rtr::Table& withdrawn, const std::function<void(ByteView)>& sink);

Result<rtr::Delta> decode_delta(ByteView bytes);

}  // namespace ccrtrd::store
