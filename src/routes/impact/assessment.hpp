#pragma once

#include <functional>

#include "ccrtrd/routes/routes.hpp"

namespace ccrtrd::routes {

// Gets each route that turns invalid, in the order of prefixes.
using OnInvalidated = std::function<void(const RouteView&, const verify::Session&)>;

// As impact_of().
verify::Impact assess(const Routes& routes, const rtr::Table& before, const rtr::Table& after, const rtr::Delta& delta,
                      std::size_t limit, const OnInvalidated& on_invalidated);

}  // namespace ccrtrd::routes
