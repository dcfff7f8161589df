#pragma once

#include <functional>
#include <string>

#include "ccrtrd/formats/ccr.hpp"

namespace ccrtrd::ctl {

// Appends a piece to its argument, and returns whether more is to come.
using Pieces = std::function<bool(std::string&)>;

// Trouble if `path` is standard output and that is a terminal.
void check_takes_binary(const std::string& path);

// "-" is standard output. A file appears whole or not at all, and is gzip if its name ends in .gz.
void write_output(const std::string& path, const Pieces& next);
void write_output(const std::string& path, const ccr::Ccr& content);

}  // namespace ccrtrd::ctl
