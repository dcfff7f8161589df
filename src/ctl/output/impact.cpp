#include "output/impact.hpp"

#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

// Those that no line of a route marks. The list of routes may be cut short, and then tells nothing beyond its end.
void print_other_cut_off(const verify::Impact& impact, const ImpactStyle& style) {
    std::set<rtr::Prefix> marked;
    for (const verify::JudgedRoute& judged : impact.invalidated) marked.insert(judged.route.prefix);
    const bool is_whole = impact.invalidated.size() == impact.counts.invalidated;
    std::size_t lines = 0;
    for (const rtr::Prefix& prefix : impact.cut_off) {
        if (marked.contains(prefix) || (!is_whole && marked.upper_bound(prefix) == marked.end())) continue;
        ++lines;
        if (lines > style.most_lines) return print("{}  and more that are cut off; see --json\n", style.lead);
        print("{}  now cut off   {}  it was invalid already, and loses a route that led to its addresses\n", style.lead,
              to_string(prefix));
    }
}

}  // namespace

void print_impact(const std::optional<verify::Impact>& impact_if_known, const ImpactStyle& style) {
    if (!impact_if_known) {
        return print("{}{} unknown, since ccrtrd has no routes; ccrtrctl status shows each feed of --routes or --bmp\n",
                     style.lead, style.heading);
    }
    const verify::Impact& impact = *impact_if_known;
    print("{}{} {}\n", style.lead, style.heading, to_string(impact.counts));
    const std::set<rtr::Prefix> cut_off(impact.cut_off.begin(), impact.cut_off.end());
    const auto print_list = [&](const std::vector<verify::JudgedRoute>& routes, std::size_t total, bool are_invalid,
                                const char* change) {
        // Only where ASPA is enforced can a route with a sound origin be among the invalid ones.
        RouteListing listing(are_invalid, style.explain);
        for (const auto& [route, verdict] : routes) listing.add(route.view(), verdict);
        const bool all_lines =
            listing.print({.lead = style.lead + "  now ", .most_lines = style.most_lines, .cut_off = &cut_off});
        if (!all_lines || routes.size() < total) print("{}  and more that {}; see --json\n", style.lead, change);
    };
    print_list(impact.invalidated, impact.counts.invalidated, true, "turn invalid");
    print_other_cut_off(impact, style);
    print_list(impact.recovered, impact.counts.recovered, false, "recover");
    print_list(impact.uncovered, impact.counts.uncovered.value_or(0), false, "turn not-found");
}

}  // namespace ccrtrd::ctl
