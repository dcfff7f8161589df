#pragma once

#include "ccrtrd/journal/answers.hpp"
#include "ccrtrd/journal/entry.hpp"
#include "tables/database.hpp"

// The SLURM rules and exceptions that came or went with a change. Only those about VRPs are kept.
namespace ccrtrd::journal {

// Stores nothing if either is not known, or has too many rules to compare in passing.
void store_rule_edits(Database& database, Sequence change, const LocalRules& before, const LocalRules& after);

// Those that assert or filter one of these records of the change.
std::vector<RuleEdit> rule_edits_of(Database& database, const Change& change);

}  // namespace ccrtrd::journal
