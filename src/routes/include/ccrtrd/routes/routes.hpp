#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ccrtrd/formats/route_file.hpp"
#include "ccrtrd/verify/impact.hpp"

namespace ccrtrd::routes {

// The routes of one feed at one time, sorted and compact. It never changes.
class RouteTable;
using SharedRouteTable = std::shared_ptr<const RouteTable>;

struct ReadTable {
    SharedRouteTable table;
    route_file::Summary summary;
};

// Reads a route file. The error names the line or the record, but not the file.
Result<ReadTable> read_table(int fd, route_file::Options options = {});
// A folder stands for the file in it that was modified last, leaving out those that are empty, hidden or named as
// temporary files are. Any other path stands for itself.
Result<std::string> route_file_at(const std::string& path);
// "left out 2 malformed entries; the first is in ...", or nothing if there are none.
std::string bad_entries_text(std::uint64_t count, std::string_view first);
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
