#include "impact.hpp"

#include "command.hpp"
#include "route_fields.hpp"

namespace ccrtrd::ctl {

void print_impact(const verify::Impact& impact, const ImpactStyle& style) {
    print("{}{} {}\n", style.lead, style.heading, to_string(impact.counts));
    const std::set<rtr::Prefix> cut_off(impact.cut_off.begin(), impact.cut_off.end());
    const auto print_list = [&](const std::vector<verify::JudgedRoute>& routes, std::size_t total, bool are_invalid) {
        // Only where ASPA is enforced can a route with a sound origin be among the invalid ones.
        RouteListing listing(are_invalid, style.explain);
        for (const auto& [route, verdict] : routes) listing.add(route.view(), verdict);
        const bool all_lines =
            listing.print({.lead = style.lead + "  now ", .most_lines = style.most_lines, .cut_off = &cut_off});
        if (!all_lines || routes.size() < total)
            print("{}  and more that {}; see --json\n", style.lead, are_invalid ? "turn invalid" : "recover");
    };
    print_list(impact.invalidated, impact.counts.invalidated, true);
    print_list(impact.recovered, impact.counts.recovered, false);
}

void print_impact_in(Field answer, const ImpactStyle& style) {
    if (answer.has("impact")) {
        print_impact(impact_in(answer["impact"]), style);
    } else {
        print("{}{} unknown, since ccrtrd has no routes from --routes or --bmp\n", style.lead, style.heading);
    }
}

}  // namespace ccrtrd::ctl
