#include "route_words.hpp"

#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "command.hpp"
#include "records.hpp"
#include "selection.hpp"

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

Route typed_route(const std::vector<std::string>& arguments, bool has_role, std::string_view command) {
    std::vector<std::string> words = words_in(arguments);
    const auto prefix = std::ranges::find_if(words, looks_like_prefix);
    if (prefix == words.end()) {
        if (!words.empty() && !parse_asn(words.front())) need(rtr::parse_prefix(words.front()));
        throw Trouble("PREFIX is required; see ccrtrctl {} --help", command);
    }
    // A row of a spreadsheet has the AS after a comma.
    const std::string typed = std::move(*prefix);
    const std::size_t separator = typed.find_first_of(",;");
    Route route{.prefix = need(rtr::parse_prefix(typed.substr(0, separator)))};
    words.erase(prefix);
    if (separator < typed.size() - 1) words.insert(words.begin(), typed.substr(separator + 1));
    if (words.empty()) return route;
    if (const auto second = std::ranges::find_if(words, looks_like_prefix); second != words.end())
        throw Trouble("\"{}\" is not an AS; want one prefix, and then an AS or a path", *second);

    const bool may_be_path = words.size() > 1 || has_role || words.front().find_first_of(",;{[(") != std::string::npos;
    if (may_be_path) {
        route.path = need(parse_typed_path(fmt::to_string(fmt::join(words, " "))));
        route.origin = route.path->view().origin();
    } else {
        route.origin = need(parse_asn(words.front()));
    }
    return route;
}

std::optional<Role> role_named(const std::optional<std::string>& name) {
    if (!name) return std::nullopt;
    const auto* found = std::ranges::find(role_names, *name, [](std::string_view role) { return role; });
    if (found == role_names.end()) throw Trouble("\"{}\" is not a role; want {}", *name, fmt::join(role_names, ", "));
    return static_cast<Role>(found - role_names.begin());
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

const char* effect_name(const rtr::Vrp& vrp, const RouteView& route) {
    if (vrp.asn == 0) return "as0";
    if (vrp.asn != route.origin) return "other_as";
    return route.prefix.length <= vrp.max_length ? "match" : "too_long";
}

std::string effect_text(std::string_view name, const rtr::Vrp& vrp) {
    if (name == "match") return "matches";
    if (name == "too_long") return fmt::format("the route is longer than /{}", vrp.max_length);
    return name == "as0" ? "AS0 allows no route" : "is for another AS";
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
    if (fault.kind == verify::PathFault::hops) {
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

std::vector<std::string> path_lines(PathView path, const verify::Verdict& verdict, std::span<const verify::Hop> hops,
                                    bool aspa_enforced) {
    if (!verdict.aspa) return {};
    std::vector lines{fmt::format("{} is {} by ASPA", to_string(path), name_of(*verdict.aspa))};
    if (verdict.aspa == verify::PathValidity::unknown) lines.front() += ": too few of its ASes have one";
    if (verdict.aspa != verify::PathValidity::invalid) return lines;
    if (!aspa_enforced) {
        lines.front() += ", which counts only with --aspa-enforced";
    } else if (verdict.validity != verify::Validity::invalid) {
        lines.front() += fmt::format("; the origin alone is {}", name_of(verdict.validity));
    }
    for (const std::string& fault : path_faults(path, hops)) lines.push_back("  " + fault);
    return lines;
}

}  // namespace ccrtrd::ctl
