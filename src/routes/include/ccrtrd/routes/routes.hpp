#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "ccrtrd/formats/route_file.hpp"
#include "ccrtrd/verify/impact.hpp"

namespace ccrtrd::routes {

// The routes of one feed at one time, sorted and compact. It never changes.
class RouteTable;
using SharedRouteTable = std::shared_ptr<const RouteTable>;

// Reads a route file. The error names the line or the record, but not the file.
Result<SharedRouteTable> read_table(int fd, const route_file::Options& options = {});
SharedRouteTable table_of(std::span<const Route> routes);

// The routes of several feeds as one, and how they are to be judged. Any thread may use it.
struct Routes {
    std::vector<SharedRouteTable> tables;
    verify::Policy policy;

    [[nodiscard]] std::size_t size() const;
    // Counts them, so it takes time with several tables.
    [[nodiscard]] std::size_t prefixes() const;
};

using SharedRoutes = std::shared_ptr<const Routes>;

inline constexpr std::size_t usual_impact_limit = 1000;

// Looks only at the routes that `delta`, which is diff(before, after), touches. Each list has `limit` entries at most.
verify::Impact impact_of(const Routes& routes, const rtr::Table& before, const rtr::Table& after,
                         const rtr::Delta& delta, std::size_t limit = usual_impact_limit);

}  // namespace ccrtrd::routes
