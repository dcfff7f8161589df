#pragma once

#include <vector>

#include "ccrtrd/formats/slurm.hpp"
#include "rtr/table.hpp"

namespace ccrtrd::engine {

using SharedRules = std::shared_ptr<const slurm::Rules>;

// For each rule: the records that a filter removes, or 1 if the table had what an assertion adds.
using Matches = std::vector<std::size_t>;

// The rules that the table was made with. Both lists have the same length.
struct RuleUses {
    SharedRules rules = std::make_shared<const slurm::Rules>();
    std::shared_ptr<const Matches> matches = std::make_shared<const Matches>();
    rtr::SharedTable asserted = std::make_shared<const rtr::Table>();
};

struct Overridden {
    rtr::SharedTable table;  // the one given, if the rules change nothing
    Matches matches;
    rtr::Table asserted;
    rtr::Table allowed;  // by the exceptions
    Matches of_exceptions;
};

// Filters first, then assertions (RFC 8416, section 3.2). The cost is that of the table plus that of the rules.
// Exceptions work as if they stood among the rules, so that one which is moved into a SLURM file does the same there.
Overridden apply_rules(rtr::SharedTable table, const slurm::Rules& rules, const slurm::Rules& exceptions = {});

}  // namespace ccrtrd::engine
