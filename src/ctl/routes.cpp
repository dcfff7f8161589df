#include "ccrtrd/base/text.hpp"
#include "control.hpp"
#include "notes.hpp"
#include "route_fields.hpp"
#include "route_listing.hpp"
#include "route_words.hpp"

namespace ccrtrd::ctl {
namespace {

// Tells an empty selection from a daemon that has nothing to select from.
void print_no_route(const RoutesOptions& options) {
    Answer status({.control = options.control}, "status");
    if (status.root().items_of("feeds").empty()) {
        print("no route is known; ccrtrd takes them from --routes FILE or --bmp ADDR:PORT\n");
        return;
    }
    const std::size_t known = status.root().has("routes") ? status["routes"]["routes"].count() : 0;
    if (known == 0) {
        print("no route is known; ccrtrctl status shows each feed\n");
    } else {
        print("no such route among the {} known\n", known);
    }
}

}  // namespace

Exit list_routes(const RoutesOptions& options) {
    Answer::Parameters parameters;
    if (options.invalid) parameters["invalid"] = "true";
    if (options.aspa_invalid) parameters["aspa_invalid"] = "true";
    if (options.peer) parameters["peer"] = trimmed(*options.peer);
    const Answer answer(options, "routes", parameters);
    if (options.json) return answer.print_json();

    const Document outline(answer.sift({{"routes", {}}}));
    tell_caveats(outline.root());
    const verify::RouteCounts counts = route_counts_in(outline["counts"]);
    if (counts.routes == 0) {
        print_no_route(options);
        return Exit::fine;
    }
    const bool aspa_enforced = outline.root().has("aspa_enforced");
    print("{}\n\n", summary_of(counts, aspa_enforced));
    flush_out();
    RouteListing listing(aspa_enforced);
    const auto add = [&listing](std::string_view text) {
        const auto [route, verdict] = route_in(Document(text).root());
        listing.add(route.view(), verdict);
    };
    answer.sift({{"routes", add}});
    listing.print({});
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
