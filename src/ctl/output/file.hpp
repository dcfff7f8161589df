#pragma once

#include <functional>
#include <string>

#include "ccrtrd/base/json_stream.hpp"
#include "ccrtrd/formats/ccr.hpp"

namespace ccrtrd::ctl {

// Trouble if `path` is standard output and that is a terminal.
void check_takes_binary(const std::string& path);

// "-" is standard output. A file appears whole or not at all, and is gzip if its name ends in .gz.
void write_output(const std::string& path, const Stream& next);
void write_output(const std::string& path, const ccr::Ccr& content);

}  // namespace ccrtrd::ctl
