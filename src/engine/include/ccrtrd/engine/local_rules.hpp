#pragma once

#include <vector>

#include "ccrtrd/formats/slurm.hpp"
#include "rtr/table.hpp"

namespace ccrtrd::engine {

struct Overridden {
    rtr::SharedTable table;  // the one given, if the rules change nothing
    // For each rule: the records that a filter removes, or 1 if the table had what an assertion adds.
    std::vector<std::size_t> matches;
};

// Filters first, then assertions (RFC 8416, section 3.2). The cost follows the table, not the number of rules.
Overridden apply_rules(rtr::SharedTable table, const slurm::Rules& rules);

}  // namespace ccrtrd::engine
