#pragma once

#include <string>
#include <vector>

#include "ccrtrd/ctl/command.hpp"

// The commands that need no daemon.
namespace ccrtrd::ctl {

// How inputs on the network are reached.
struct Reach {
    std::string timeout = "60s";
    std::string tls_ca;
};

struct ConvertOptions {
    std::string input;
    std::string to;
    std::vector<std::string> slurm;
    std::string output = "-";
    Reach reach;
};
Exit convert(const ConvertOptions& options);

}  // namespace ccrtrd::ctl
