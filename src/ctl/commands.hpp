#pragma once

#include <string>

#include "flags.hpp"

// Each command with its options, in the order of --help.
namespace ccrtrd::ctl {

// `control` is read when a command runs.
void add_daemon_commands(Parser& parser, const std::string& control);
void add_toolbox_commands(Parser& parser);

}  // namespace ccrtrd::ctl
