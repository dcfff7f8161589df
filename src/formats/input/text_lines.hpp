#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "input/stream.hpp"

// The lines of a route file that is text.
namespace ccrtrd::route_file {

// The next line without its end, which is LF, CRLF or CR. It lasts until the next call. Throws a wire::Fault if it is
// too long.
std::optional<std::string_view> take_line(wire::Stream& in);

// Blanks what a web page or an editor leaves unseen: byte order marks, and spaces that are wide, narrow or unbreakable.
void blank_unseen(std::string& line);

}  // namespace ccrtrd::route_file
