#pragma once

#include "input/options.hpp"
#include "live/live.hpp"

namespace ccrtrd::ctl {

// It asks the daemon, unless it is given a table with `against`.
struct ValidateOptions : RouteOptions {
    std::optional<std::string> routes;
    RouteFileFlags route_file;
    std::optional<std::string> against;
    std::vector<std::string> slurm;
    bool strict = false;
    bool aspa_enforced = false;
    Reach reach;
};
Exit validate(const ValidateOptions& options);

}  // namespace ccrtrd::ctl
