#include <algorithm>
#include <map>

#include "ccrtrd/base/endpoint.hpp"
#include "columns.hpp"
#include "control.hpp"

namespace ccrtrd::ctl {
namespace {

std::vector<std::string> row_of(Field router) {
    const Seconds lag = router["lag_seconds"].seconds();
    return {to_string(HostPort{router["address"].text(), static_cast<std::uint16_t>(router["port"].number())}),
            router["name"].text(),
            router["transport"].text() + (router["proxied"] ? "+proxy" : ""),
            router["version"].text() + (router["downgraded"] ? " (downgraded)" : ""),
            router["state"].text(),
            router["serial"].text(),
            lag > Seconds(0) || router["state"].text() == "behind" ? format_duration(lag) : "-",
            router["connected_at"].text(),
            router["last_error"].text()};
}

}  // namespace

Exit routers(const LiveOptions& options) {
    Answer answer(options, "routers");
    if (options.json) return answer.print_json();
    const std::vector<Field> list = answer["routers"].items();
    if (list.empty()) {
        print("no router is connected\n");
        return Exit::fine;
    }
    // Those in trouble come first.
    std::multimap<std::pair<Seconds, bool>, Field, std::greater<>> ranked;
    for (const Field router : list)
        ranked.emplace(std::pair(router["lag_seconds"].seconds(), router["state"].text() != "current"), router);
    Columns rows;
    rows.add({"ROUTER", "NAME", "TRANSPORT", "VERSION", "STATE", "SERIAL", "LAG", "CONNECTED", "LAST ERROR"});
    for (const auto& [rank, router] : ranked) rows.add(row_of(router));
    rows.print();
    if (std::ranges::any_of(list, [](Field router) { return static_cast<bool>(router["downgraded"]); }))
        print("\nA downgraded router could not read an ASPA, so it is offered version 1 and gets none.\n");
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
