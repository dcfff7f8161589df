#pragma once

#include "rtr/table.hpp"

// Set operations whose cost follows their first argument, so that the second may be a whole table.
namespace ccrtrd::engine {

// Those of `records` that `others` has, or has not. An ASPA is known by its customer alone.
rtr::Table among(rtr::Table records, const rtr::Table& others);
rtr::Table without(rtr::Table records, const rtr::Table& others);

// The records that both have, with each ASPA by its customer alone. Its cost follows the smaller table.
rtr::Table shared_by(const rtr::Table& a, const rtr::Table& b);

// What must be united with `newer` so that nothing of `records` is lost. Of an ASPA that both have, that is the
// providers which `newer` lacks.
rtr::Table lacking(rtr::Table records, const rtr::Table& newer);

inline rtr::SharedTable share(rtr::Table table) { return std::make_shared<const rtr::Table>(std::move(table)); }

}  // namespace ccrtrd::engine
