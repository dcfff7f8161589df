#pragma once

#include <set>

#include "ccrtrd/ctl/toolbox.hpp"
#include "ccrtrd/formats/ccr.hpp"

namespace ccrtrd::ctl {

// A file, a URL or a cache, held as a CCR with the aspects that it has.
struct Input {
    std::string name;  // without credentials
    ccr::Ccr content;
};

Input read_input(const std::string& where, const Reach& reach, ccr::Detail detail);

}  // namespace ccrtrd::ctl
