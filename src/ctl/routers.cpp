#include <algorithm>
#include <map>
#include <tuple>

#include "ccrtrd/base/endpoint.hpp"
#include "columns.hpp"
#include "control.hpp"
#include "notes.hpp"

namespace ccrtrd::ctl {
namespace {

std::size_t flaps_of(Field router) { return router.has("flaps") ? router["flaps"].count() : 0; }

std::vector<std::string> row_of(Field router) {
    const Seconds lag = router["lag_seconds"].seconds();
    return {to_string(HostPort{router["address"].text(), static_cast<std::uint16_t>(router["port"].number())}),
            router["name"].text(),
            router["transport"].text() + (router["proxied"] ? "+proxy" : ""),
            router["version"].text() + (router["downgraded"] ? " (downgraded)" : ""),
            router["state"].text() + (router.has("awaits_notify") ? " (not yet notified)" : ""),
            router["serial"].text(),
            lag > Seconds(0) || router["state"].text() == "behind" ? format_duration(lag) : "-",
            router["connected_at"].text(),
            router["last_error"].text()};
}

// The greater this rank, the more likely that the router itself is in trouble.
std::tuple<bool, Seconds, bool> rank_of(Field router) {
    const bool at_fault = !router.has("awaits_notify") && router["state"].text() != "current";
    return {at_fault, router["lag_seconds"].seconds(), flaps_of(router) > 0};
}

void print_connected(const std::vector<Field>& routers) {
    if (routers.empty()) {
        print("no router is connected\n");
        return;
    }
    std::multimap<std::tuple<bool, Seconds, bool>, Field, std::greater<>> ranked;
    for (const Field router : routers) ranked.emplace(rank_of(router), router);
    Columns rows;
    rows.add({"ROUTER", "NAME", "TRANSPORT", "VERSION", "STATE", "SERIAL", "LAG", "CONNECTED", "LAST ERROR"});
    for (const auto& [rank, router] : ranked) rows.add(row_of(router));
    rows.print();

    const auto any_has = [&routers](const char* name) {
        return std::ranges::any_of(routers, [name](Field router) { return router.has(name); });
    };
    if (any_has("downgraded"))
        print("\nA downgraded router could not read an ASPA, so it is offered version 1 and gets none.\n");
    if (any_has("awaits_notify"))
        print("\nA router that is not yet notified is not at fault: it waits for our --notify-interval.\n");
}

void print_flapping(const std::vector<Field>& routers) {
    // A router may have several connections.
    std::map<std::string, Field> by_address;
    for (const Field router : routers) {
        if (flaps_of(router) > 0) by_address.emplace(router["address"].text(), router);
    }
    if (by_address.empty()) return;
    Columns rows;
    rows.add({"BACK AGAIN", "NAME", "FLAPS IN THE LAST HOUR"});
    for (const auto& [address, router] : by_address) rows.add({address, router["name"].text(), router["flaps"].text()});
    print("\n");
    rows.print();
}

void print_absent(const std::vector<Field>& routers) {
    if (routers.empty()) return;
    Columns rows;
    rows.add({"ABSENT", "NAME", "SINCE", "FLAPS", "CAUSE"});
    for (const Field router : routers) {
        rows.add({router["address"].text(), router["name"].text(), with_distance(router["since"]),
                  std::to_string(flaps_of(router)), router["cause"].text()});
    }
    print("\n");
    rows.print();
}

void print_refused(const std::vector<Field>& addresses) {
    if (addresses.empty()) return;
    Columns rows;
    rows.add({"REFUSED", "NAME", "LAST", "TIMES", "CAUSE"});
    for (const Field address : addresses) {
        rows.add({address["address"].text(), address["name"].text(), with_distance(address["last"]),
                  address["count"].text(), address["cause"].text()});
    }
    print("\n");
    rows.print();
}

}  // namespace

Exit routers(const LiveOptions& options) {
    Answer answer(options, "routers");
    if (options.json) return answer.print_json();
    print_connected(answer["routers"].items());
    print_flapping(answer["routers"].items());
    print_refused(answer.root().items_of("refused"));
    // Last, so that no long list pushes them off the screen.
    print_absent(answer.root().items_of("absent"));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
