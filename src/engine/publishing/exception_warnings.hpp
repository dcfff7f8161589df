#pragma once

#include "ccrtrd/engine/input.hpp"

namespace ccrtrd::engine {

// Where a new exception does less, or more, than whoever made it may think. `after` is the table with it.
std::vector<std::string> warnings_for(const Exception& exception, const Effect& effect, const rtr::Table& after);

// Why an exception with this effect is probably a mistake, as far as the table alone can tell.
std::vector<std::string> risks_of(const Effect& effect);

// Those of the operator's exceptions whose end would make no route invalid, and bring no record back. `matches` has
// an entry for each of them, and `ruled` is the table with all of them.
std::vector<ExceptionId> unneeded_among(const ExceptionState& exceptions, const Matches& matches,
                                        const slurm::Rules& slurm, const rtr::Table& ruled);

}  // namespace ccrtrd::engine
