#pragma once

#include "input/options.hpp"
#include "live/live.hpp"

// The commands about the operator's own ROAs and ASPA.
namespace ccrtrd::ctl {

struct WhatIfOptions : LiveOptions {
    std::vector<std::string> add;
    std::vector<std::string> remove;
    std::vector<std::string> aspa;
    std::optional<std::string> slurm;
    // The rest is for use with no daemon.
    std::optional<std::string> against;
    std::optional<std::string> routes;
    RouteFileFlags route_file;
    std::optional<Role> from;
    bool aspa_enforced = false;
    Reach reach;
};

Exit what_if(const WhatIfOptions& options);
Exit aspa(const LiveOptions& options);

}  // namespace ccrtrd::ctl
