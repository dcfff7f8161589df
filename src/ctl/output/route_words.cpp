#include "output/route_words.hpp"

#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "command.hpp"
#include "output/records.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t providers_shown = 10;

}  // namespace

std::string hop_text(const verify::Hop& hop) {
    const std::span<const rtr::Asn> all = hop.providers;
    std::string providers = fmt::format("AS{}", fmt::join(all.first(std::min(all.size(), providers_shown)), " AS"));
    if (all.size() > providers_shown) providers += fmt::format(" and {} more", all.size() - providers_shown);
    if (all.empty() || all.back() == 0) providers = "none";
    return fmt::format("AS{} is not a provider of AS{}, whose ASPA lists {}", hop.provider, hop.customer, providers);
}

std::string prefix_and_origin(const RouteView& route) {
    if (route.origin) return fmt::format("{} AS{}", to_string(route.prefix), *route.origin);
    return to_string(route.prefix) + (route.path && route.path->ends_in_set() ? " AS_SET" : " local");
}

bool is_rejected(const verify::Verdict& verdict, bool aspa_enforced) {
    return verdict.validity == verify::Validity::invalid ||
           (aspa_enforced && verdict.aspa == verify::PathValidity::invalid);
}

const char* outcome_of(const verify::Verdict& verdict, bool aspa_enforced) {
    return name_of(is_rejected(verdict, aspa_enforced) ? verify::Validity::invalid : verdict.validity);
}

std::string summary_of(const verify::RouteCounts& counts, bool aspa_enforced) {
    std::string origins = fmt::format("{}: {} valid, {} invalid, {} not-found", count_of(counts.routes, "route"),
                                      counts.valid, counts.invalid, counts.not_found);
    if (counts.aspa_invalid == 0) return origins;
    return fmt::format("{} by origin; {} by ASPA, which is {}", origins, count_of(counts.aspa_invalid, "invalid path"),
                       aspa_enforced ? "enforced" : "not enforced");
}

std::string effect_text(const api::CoveringVrp& covering) {
    switch (covering.effect) {
        case api::Effect::match:
            return "matches";
        case api::Effect::too_long:
            return fmt::format("the route is longer than /{}", covering.vrp.max_length);
        case api::Effect::other_as:
            return "is for another AS";
        case api::Effect::as0:
            return "AS0 allows no route";
    }
    std::unreachable();
}

std::string origin_fault(const rtr::Table& table, const RouteView& route) {
    // A prefix can have a great many VRPs, and each of its routes comes by here.
    constexpr int most_searched = 1000;
    const auto nearness = [&route](const rtr::Vrp& vrp) {
        return std::tuple(vrp.asn != 0, vrp.asn == route.origin, vrp.prefix.length, vrp.max_length);
    };
    verify::Covering covering(table, route.prefix);
    std::optional<rtr::Vrp> best = covering.next();
    if (!best) return "";
    for (int searched = 1; searched < most_searched; ++searched) {
        const std::optional<rtr::Vrp> vrp = covering.next();
        if (!vrp) break;
        if (nearness(*vrp) > nearness(*best)) best = vrp;
    }
    const bool too_long = best->asn != 0 && best->asn == route.origin;
    return fmt::format("{} {}", too_long ? "too long for" : "covered by", line_of(*best));
}

std::string first_fault_text(const RouteView& route, const verify::Verdict& verdict) {
    if (verdict.aspa != verify::PathValidity::invalid || !route.path) return "";
    const verify::FirstFault& fault = verdict.path_fault;
    if (fault.kind == verify::PathFault::hop) {
        return fmt::format("AS{} is not a provider of AS{}", fault.provider, fault.customer);
    }
    if (fault.kind == verify::PathFault::none && !route.path->has_set()) {
        return "ccrtrctl why, with this path and --at, names the hop that failed";
    }
    return path_faults(*route.path, {}).front();
}

std::vector<std::string> path_faults(PathView path, std::span<const verify::Hop> hops) {
    if (path.empty()) return {"it is empty"};
    if (path.has_set()) return {"it has an AS_SET"};
    if (hops.empty()) return {"its first AS is not the neighbour's"};
    std::vector<std::string> lines;
    for (const verify::Hop& hop : hops) lines.push_back(hop_text(hop));
    return lines;
}

std::vector<std::string> path_lines(const api::PathVerdict& verdict, verify::Validity origin) {
    if (!verdict.path || !verdict.aspa) return {};
    const PathView path = verdict.path->view();
    std::vector lines{fmt::format("{} is {} by ASPA", to_string(path), name_of(*verdict.aspa))};
    if (verdict.aspa == verify::PathValidity::unknown) lines.front() += ": too few of its ASes have one";
    if (verdict.aspa != verify::PathValidity::invalid) return lines;
    if (!verdict.aspa_enforced) {
        lines.front() += ", which counts only with --aspa-enforced";
    } else if (origin != verify::Validity::invalid) {
        lines.front() += fmt::format("; the origin alone is {}", name_of(origin));
    }
    for (const std::string& fault : path_faults(path, verdict.hops)) lines.push_back("  " + fault);
    return lines;
}

}  // namespace ccrtrd::ctl
