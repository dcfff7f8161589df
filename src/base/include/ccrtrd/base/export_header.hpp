#pragma once

namespace ccrtrd {

// The HTTP header by which an export says that it is a cache's table, and no validator's own file.
inline constexpr const char* export_header = "RPKI-Second-Hand";

}  // namespace ccrtrd
