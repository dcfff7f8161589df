#pragma once

#include "config.hpp"

namespace ccrtrd::daemon {

// All that a start, a reload and --check read before anything is changed.
struct Setup {
    Config config;
    std::shared_ptr<sources::RuleSet> rule_set;
    engine::SharedRules rules;
    engine::SharedProtectedRoutes protect;
    std::optional<std::string> unprotectable;  // a warning
};

// Each read has a time limit. `rule_set` is that of the running daemon, if there is one.
Result<Setup> read_setup(const Arguments& arguments, std::shared_ptr<sources::RuleSet> rule_set = nullptr);

// What is allowed, but will probably hurt. It fails if a file system hangs.
Result<std::vector<std::string>> look_for_warnings(const Config& config, Seconds patience);

}  // namespace ccrtrd::daemon
