#include "live/answer.hpp"
#include "live/notes.hpp"
#include "output/route_listing.hpp"
#include "output/route_words.hpp"

namespace ccrtrd::ctl {
namespace {

// Tells an empty selection from a daemon that has nothing to select from.
void print_no_route(const api::Status& status) {
    if (status.feeds.empty()) {
        print("no route is known; ccrtrd takes them from --routes FILE or --bmp ADDR:PORT\n");
    } else if (!status.routes || status.routes->routes == 0) {
        print("no route is known; ccrtrctl status shows each feed\n");
    } else {
        print("no such route among the {} known\n", status.routes->routes);
    }
}

}  // namespace

Exit list_routes(const RoutesOptions& options) {
    api::Query query{.invalid = options.invalid, .aspa_invalid = options.aspa_invalid};
    if (options.peer) need(set_parameter(query, "peer", *options.peer));
    const Answer answer(options, "routes", query);
    if (options.json) return answer.print_json();

    const auto list = answer.read<api::RouteList>();
    tell_caveats({.stale = list.basis.stale});
    if (list.counts.routes == 0) {
        print_no_route(status_of_daemon(options));
        return Exit::fine;
    }
    print("{}\n\n", summary_of(list.counts, list.basis.aspa_enforced));
    flush_out();

    RouteListing listing(list.basis.aspa_enforced);
    api::RouteList wanted;
    wanted.routes.take = [&listing](const verify::JudgedRoute& one) { listing.add(one.route.view(), one.verdict); };
    answer.read(wanted);
    listing.print({});
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
