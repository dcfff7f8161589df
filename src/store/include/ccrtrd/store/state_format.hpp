#pragma once

#include <functional>

#include "ccrtrd/engine/stored_state.hpp"

// The state file. docs/internals/state-format.md describes it.
namespace ccrtrd::store {

inline constexpr std::string_view magic = "ccrtrd\r\n";
inline constexpr std::uint32_t format_version = 3;

enum class RuleKind : std::uint8_t { allow, ignore, ignore_aspa };  // of an exception

// Gives `sink` the file a piece at a time.
void encode(const engine::StoredState& memory, const std::function<void(ByteView)>& sink);

// Takes every released format. Checks the digest and every record. Stored ages go on from `now`.
Result<engine::StoredState> decode(ByteView file, const Now& now);

}  // namespace ccrtrd::store
