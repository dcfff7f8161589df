#include "route_fields.hpp"

#include <algorithm>

#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

template <class Value>
Value value_named(Field name, std::initializer_list<Value> values) {
    const std::string text = name.text();
    for (const Value value : values) {
        if (text == name_of(value)) return value;
    }
    throw Trouble("the daemon gives the verdict \"{}\"; is it newer than this ccrtrctl?", text);
}

Path path_in(Field ases) {
    Path path;
    for (const Field item : ases.items()) {
        if (item.is_list()) {
            path.add(PathSegment::Type::set, item.asns());
        } else {
            path.add(PathSegment::Type::sequence, std::array{item.asn()});
        }
    }
    return path;
}

}  // namespace

verify::Verdict verdict_in(Field object) {
    using verify::PathValidity;
    using verify::Validity;
    verify::Verdict verdict;
    verdict.validity = value_named(object["validity"], {Validity::valid, Validity::invalid, Validity::not_found});
    if (object.has("aspa"))
        verdict.aspa = value_named(object["aspa"], {PathValidity::valid, PathValidity::invalid, PathValidity::unknown});
    if (object.has("aspa_fault")) {
        const Field fault = object["aspa_fault"];
        const auto* kind = std::ranges::find(verify::path_fault_names, fault["kind"].text());
        if (kind != verify::path_fault_names.end()) {
            verdict.path_fault.kind = static_cast<verify::PathFault>(kind - verify::path_fault_names.begin());
        }
        if (fault.has("customer")) {
            verdict.path_fault.customer = fault["customer"].asn();
            verdict.path_fault.provider = fault["provider"].asn();
        }
    }
    return verdict;
}

verify::JudgedRoute route_in(Field route) {
    Route read{.prefix = route["prefix"].prefix()};
    if (route.has("origin")) read.origin = route["origin"].asn();
    if (route.has("path")) read.path = path_in(route["path"]);
    if (route.has("peer")) read.peer = BgpPeer{.address = route["peer"].prefix()};
    return {std::move(read), verdict_in(route)};
}

std::vector<verify::Hop> hops_in(Field answer, std::string_view name) {
    std::vector<verify::Hop> hops;
    for (const Field hop : answer.items_of(name))
        hops.push_back({hop["customer"].asn(), hop["provider"].asn(), hop["providers"].asns()});
    return hops;
}

verify::RouteCounts route_counts_in(Field counts) {
    return {.routes = counts["routes"].count(),
            .valid = counts["valid"].count(),
            .invalid = counts["invalid"].count(),
            .not_found = counts["not_found"].count(),
            .aspa_invalid = counts["aspa_invalid"].count()};
}

verify::Impact impact_in(Field impact) {
    verify::Impact read;
    for (const Field route : impact["invalidated"].items()) read.invalidated.push_back(route_in(route));
    for (const Field route : impact["recovered"].items()) read.recovered.push_back(route_in(route));
    for (const Field prefix : impact["cut_off"].items()) read.cut_off.push_back(prefix.prefix());
    const Field counts = impact["counts"];
    read.counts = {.invalidated = counts["invalidated"].count(),
                   .recovered = counts["recovered"].count(),
                   .cut_off = counts["cut_off"].count(),
                   .prefixes = counts["prefixes"].count()};
    for (const Field route : impact.items_of("uncovered")) read.uncovered.push_back(route_in(route));
    if (counts.has("uncovered")) read.counts.uncovered = counts["uncovered"].count();
    return read;
}

}  // namespace ccrtrd::ctl
