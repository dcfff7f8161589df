#include "ccrtrd/routes/routes.hpp"

#include <new>
#include <stdexcept>

#include "table_editor.hpp"
#include "walk.hpp"

namespace ccrtrd::routes {

Result<SharedRouteTable> read_table(int fd, const route_file::Options& options) {
    try {
        TableBuilder builder;
        const auto read = route_file::read(fd, [&](const RouteView& route) { builder.add(route); }, options);
        if (!read) return std::unexpected(read.error());
        return builder.table();
    } catch (const std::bad_alloc&) {
        return fail("there is not enough memory for its routes");
    } catch (const std::length_error& fault) {
        return fail("{}", fault.what());
    }
}

SharedRouteTable table_of(std::span<const Route> routes) {
    TableBuilder builder;
    for (const Route& route : routes) builder.add(route.view());
    return builder.table();
}

std::size_t Routes::size() const {
    std::size_t sum = 0;
    for (const SharedRouteTable& table : tables) sum += table->routes;
    return sum;
}

std::size_t Routes::prefixes() const {
    if (tables.size() == 1) return tables.front()->prefixes;
    std::size_t sum = 0;
    for (Walk walk(*this); !walk.done(); walk.next()) ++sum;
    return sum;
}

}  // namespace ccrtrd::routes
