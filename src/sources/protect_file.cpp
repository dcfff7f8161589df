#include "protect_file.hpp"

#include <set>
#include <utility>

#include "ccrtrd/formats/route_file.hpp"
#include "ccrtrd/sources/protect.hpp"

namespace ccrtrd::sources {

Result<engine::SharedProtectedRoutes> read_protected(const std::string& path) try {
    if (path.empty()) return std::make_shared<const engine::ProtectedRoutes>();
    const Result<Fd> file = open_regular(path);
    if (!file) return fail("--protect {}: {}", path, file.error());

    // A dump has each route once for each peer. No VRP can allow a route that has no origin, or AS0.
    std::set<rtr::Vrp> routes;
    const auto fits = [&routes](std::uint64_t /*bytes*/ = 0) { return routes.size() <= engine::most_protected_routes; };
    const auto take = [&](const RouteView& route) {
        if (fits() && route.origin.value_or(0) != 0) routes.insert({route.prefix, route.prefix.length, *route.origin});
    };
    const Result<route_file::Summary> read =
        route_file::read(file->get(), take, {.progress = fits, .start_over = [&routes] { routes.clear(); }});
    if (!fits()) {
        return fail(
            "--protect {}: it has over {} routes; list only your own, since a full table would shield every hijack",
            path, engine::most_protected_routes);
    }
    if (!read) return fail("--protect {}: {}", path, read.error());
    return std::make_shared<const engine::ProtectedRoutes>(routes.begin(), routes.end());
} catch (const std::bad_alloc&) {
    return fail("--protect {}: there is not enough memory to read it", path);
}

void ProtectFile::read(Link& link, bool anew) {
    if (!watcher_.begin_look(Instant::clock::now(), anew)) return;
    link.begin_wait();
    due_ |= file_.look_at({{path_, watcher_.watch_file(path_)}});
    watcher_.end_look();
    // Half a line can name another AS.
    if (!due_ || !file_.is_finished()) return link.end_wait();

    Result<engine::SharedProtectedRoutes> routes = read_protected(path_);
    // A failed export leaves such a file. A reload takes it as it is.
    if (routes && (*routes)->empty()) routes = fail("--protect {}: it lists no route", path_);
    due_ = !routes;
    link.report({engine::ProtectRead{link.id(), std::move(routes)}});
}

}  // namespace ccrtrd::sources
