#pragma once

#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd::engine {

// The latest time of expiry that has passed. unexpired() changes only when this does.
std::optional<Time> last_expiry(const Dataset& data, Time now);

bool has_live_vrp(const Dataset& data, Time now);

// Shares the dataset's table if nothing has expired.
rtr::SharedTable unexpired(const Dataset& data, Time now);

// The times of those records that `newer` lacks.
Expiries expiries_without(const Expiries& expiries, const rtr::Table& newer);

}  // namespace ccrtrd::engine
