#include <algorithm>
#include <map>

#include "ccrtrd/base/endpoint.hpp"
#include "live/answer.hpp"
#include "live/notes.hpp"
#include "output/columns.hpp"

namespace ccrtrd::ctl {
namespace {

Row row_of(const api::Router& router) {
    const bool lags = router.lag_seconds > Seconds(0) || router.state == api::RouterState::behind;
    return {to_string(HostPort{router.address, router.port}),
            cell(router.name),
            router.transport + (router.proxied ? "+proxy" : ""),
            cell(router.version) + (router.downgraded ? " (downgraded)" : ""),
            fmt::format("{}{}", name_of(router.state), router.awaits_notify ? " (not yet notified)" : ""),
            cell(router.serial),
            lags ? cell(router.lag_seconds) : "-",
            cell(router.connected_at),
            cell(router.last_error)};
}

// The greater this rank, the more likely that the router itself is in trouble.
std::tuple<bool, Seconds, bool> rank_of(const api::Router& router) {
    return {!router.awaits_notify && router.state != api::RouterState::current, router.lag_seconds, router.flaps > 0};
}

void print_connected(std::vector<api::Router> routers) {
    if (routers.empty()) return print("no router is connected\n");
    std::ranges::stable_sort(routers, std::greater(), rank_of);
    Columns rows;
    rows.add({"ROUTER", "NAME", "TRANSPORT", "VERSION", "STATE", "SERIAL", "LAG", "CONNECTED", "LAST ERROR"});
    for (const api::Router& router : routers) rows.add(row_of(router));
    rows.print();
    if (std::ranges::any_of(routers, &api::Router::downgraded))
        print("\nA downgraded router could not read an ASPA, so it is offered version 1 and gets none.\n");
    if (std::ranges::any_of(routers, &api::Router::awaits_notify))
        print("\nA router that is not yet notified is not at fault: it waits for our --notify-interval.\n");
}

void print_flapping(const std::vector<api::Router>& routers) {
    // A router may have several connections.
    std::map<std::string, const api::Router*> by_address;
    for (const api::Router& router : routers) {
        if (router.flaps > 0) by_address.emplace(router.address, &router);
    }
    print_section({"BACK AGAIN", "NAME", "FLAPS IN THE LAST HOUR"}, by_address, [](const auto& entry) -> Row {
        return {entry.first, cell(entry.second->name), cell(entry.second->flaps)};
    });
}

}  // namespace

Exit routers(const LiveOptions& options) {
    const Answer answer(options, "routers");
    if (options.json) return answer.print_json();
    const auto all = answer.read<api::Routers>();
    print_connected(all.routers);
    print_flapping(all.routers);
    print_section({"REFUSED", "NAME", "LAST", "TIMES", "CAUSE"}, all.refused, [](const auto& one) -> Row {
        return {one.address, cell(one.name), with_distance(one.last), cell(one.count), cell(one.cause)};
    });
    // These come last, so that no long list pushes them off the screen.
    print_section({"ABSENT", "NAME", "SINCE", "FLAPS", "CAUSE"}, all.absent, [](const auto& one) -> Row {
        return {one.address, cell(one.name), with_distance(one.since), cell(one.flaps), cell(one.cause)};
    });
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
