#include "publishing/protect.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/records.hpp"
#include "ccrtrd/verify/origin.hpp"
#include "common/words.hpp"

namespace ccrtrd::engine {
namespace {

verify::Validity validity_in(const rtr::Table& table, const rtr::Vrp& route) {
    return validity_of(verify::Covering(table, route.prefix), route.prefix, route.asn);
}

bool is_invalid_in(const rtr::Table& table, const rtr::Vrp& route) {
    return validity_in(table, route) == verify::Validity::invalid;
}

std::string route_text(const rtr::Vrp& route) { return fmt::format("{} AS{}", to_string(route.prefix), route.asn); }

// An assertion for a shorter prefix, such as an aggregate's, says nothing of who may announce this one.
bool gives_to_another(const rtr::Table& asserted, const rtr::Vrp& route) {
    const verify::Validation local = verify::validate(asserted, route.prefix, route.asn);
    return local.validity == verify::Validity::invalid && std::ranges::any_of(local.covering, [&](const rtr::Vrp& vrp) {
               return vrp.asn == 0 || vrp.max_length >= route.prefix.length;
           });
}

// The routes that the operator has decided on: a filter would remove the VRP that allows the route, or an assertion
// gives its prefix to another AS.
template <class Routes>
std::set<rtr::Vrp> ruled_out(const Routes& routes, const slurm::Rules& slurm, const slurm::Rules& exceptions) {
    if (routes.empty()) return {};
    rtr::Table wanted;
    for (const rtr::Vrp& route : routes) wanted.add(route);
    normalize(wanted);
    const Overridden ruled = apply_rules(share(std::move(wanted)), slurm, exceptions);
    const rtr::Table asserted = unite(ruled.asserted, ruled.allowed);

    std::set<rtr::Vrp> decided;
    for (const rtr::Vrp& route : routes) {
        if (!ruled.table->has(route) || gives_to_another(asserted, route)) decided.insert(route);
    }
    return decided;
}

std::set<rtr::Vrp> protected_by(const std::vector<Exception>& exceptions) {
    std::set<rtr::Vrp> routes;
    for (const Exception& exception : exceptions) {
        if (exception.protects) routes.insert(route_of(exception));
    }
    return routes;
}

// Without its ROA a route is not-found in the RPKI, but an asserted aggregate above it makes it invalid.
std::set<rtr::Vrp> invalid_by_aggregate(const Protect::Tables& tables, const ProtectedRoutes& listed,
                                        const Exceptions& exceptions) {
    if (tables.ruled.id() == tables.validated.id()) return {};
    const ExceptionState& state = *exceptions.state();
    std::set<rtr::Vrp> routes = protected_by(state.in_force);
    routes.merge(protected_by(state.suspended));
    routes.insert(state.spent.begin(), state.spent.end());
    routes.insert(listed.begin(), listed.end());
    std::erase_if(routes, [&](const rtr::Vrp& route) {
        return !is_invalid_in(*tables.ruled.table(), route) || is_invalid_in(*tables.validated.table(), route);
    });
    for (const rtr::Vrp& route : ruled_out(routes, tables.slurm, *exceptions.rules())) routes.erase(route);
    return routes;
}

// A route that leaves the list keeps its protection: the file may only be half written.
void review_protections(const Protect::Tables& tables, const ProtectedRoutes& listed, Exceptions& exceptions,
                        const Context& context) {
    const auto& [policy, now, events] = context;
    const std::set<rtr::Vrp> under_aggregate = invalid_by_aggregate(tables, listed, exceptions);
    const auto is_sound = [&](const rtr::Vrp& route) {
        return !is_invalid_in(*tables.validated.table(), route) && !under_aggregate.contains(route);
    };
    exceptions.end([&](const Exception& one) { return one.protects && is_sound(route_of(one)); },
                   Exceptions::Why::route_is_sound, events);
    exceptions.forget(is_sound);

    std::set<rtr::Vrp> standing = protected_by(exceptions.state()->in_force);
    standing.merge(protected_by(exceptions.state()->suspended));
    std::set<rtr::Vrp> in_need = standing;
    for (const rtr::Vrp& route : listed) {
        if (is_sound(route) || std::ranges::binary_search(exceptions.state()->spent, route)) continue;
        if (is_invalid_in(*tables.ruled.table(), route)) in_need.insert(route);
    }
    std::set<rtr::Vrp> decided = ruled_out(in_need, tables.slurm, *exceptions.rules());
    // Where filters have taken the bad ROA away, a VRP of ours would make other routes inside the prefix invalid.
    for (const rtr::Vrp& route : in_need) {
        if (validity_in(*tables.ruled.table(), route) == verify::Validity::not_found) decided.insert(route);
    }
    exceptions.end([&](const Exception& one) { return one.protects && decided.contains(route_of(one)); },
                   Exceptions::Why::local_rule, events);
    exceptions.resume([&](const rtr::Vrp& route) { return !decided.contains(route); }, events);

    std::vector<Exception> made;
    const Seconds duration = std::min(policy.protect_for, longest_exception);
    for (const rtr::Vrp& route : in_need) {
        if (standing.contains(route) || decided.contains(route) || duration <= Seconds(0)) continue;
        made.push_back({.rule = {.comment = "the RPKI makes this route invalid", .what = route},
                        .by = "--protect",
                        .protects = true,
                        .since = now.wall,
                        .until = {now.wall + duration, now.steady + duration}});
    }
    exceptions.add(std::move(made), events);
}

}  // namespace

const Revision& Protect::pass(const Tables& tables, const SharedProtectedRoutes& routes, Exceptions& exceptions,
                              const Context& context) {
    const std::uint64_t id = tables.validated.id();
    const std::shared_ptr<const Matches>& rules = tables.local_rules.uses().matches;
    reviewed_.get(id, rules, routes, exceptions.state(), [&] {
        review_protections(tables, *routes, exceptions, context);
        return true;
    });

    const auto add_protections = [&] {
        rtr::Table added;
        for (const rtr::Vrp& route : protected_by(exceptions.state()->in_force)) added.add(route);
        normalize(added);
        const rtr::SharedTable& ruled = tables.ruled.table();
        Out out{tables.ruled.reworked(added.empty() ? ruled : share(unite(*ruled, added)), out_.last().revision),
                share(unite(*tables.local_rules.allowed(), added))};
        ProtectedRoutes invalid = *routes;
        std::erase_if(invalid, [&](const rtr::Vrp& route) { return !is_invalid_in(*out.revision.table(), route); });
        out.invalid = std::make_shared<const ProtectedRoutes>(std::move(invalid));
        return out;
    };
    return out_.get(id, rules, routes, exceptions.state(), add_protections).revision;
}

std::optional<std::string> why_unprotectable(const ProtectedRoutes& routes, const slurm::Rules& rules) {
    const std::set<rtr::Vrp> decided = ruled_out(routes, rules, {});
    if (decided.empty()) return std::nullopt;
    return fmt::format(
        "--protect will never protect {}, since a SLURM rule filters it or gives its prefix to another AS: {}",
        count_of(decided.size(), "route"), first_few(ProtectedRoutes(decided.begin(), decided.end()), route_text));
}

std::optional<Problem> protection_in_force(const ExceptionState& exceptions) {
    ProtectedRoutes routes;
    Time first_end = Time::max();
    for (const Exception& exception : exceptions.in_force) {
        if (!exception.protects) continue;
        routes.push_back(route_of(exception));
        first_end = std::min(first_end, exception.until.wall);
    }
    if (routes.empty()) return std::nullopt;
    return Problem{
        Problem::Code::protecting,
        fmt::format("--protect keeps {} valid against the RPKI, until {}{}: {}", count_of(routes.size(), "route"),
                    format_time(first_end), routes.size() > 1 ? " at least" : "", first_few(routes, route_text)),
        "Have the ROA fixed, since other networks drop such a route; `ccrtrctl why PREFIX AS` shows the "
        "cause. If the ROA is right, see `ccrtrctl exception list`, and run `ccrtrctl exception remove ID`."};
}

Problem protection_lacking(const ProtectedRoutes& invalid, const ExceptionState& exceptions) {
    const auto with_cause = [&](const rtr::Vrp& route) {
        const bool spent = std::ranges::binary_search(exceptions.spent, route);
        return route_text(route) +
               (spent ? ", whose protection has ended" : ", which a local rule keeps from being protected");
    };
    return {Problem::Code::protecting,
            fmt::format("{} of --protect {} invalid: {}", count_of(invalid.size(), "route"),
                        invalid.size() > 1 ? "are" : "is", first_few(invalid, with_cause)),
            "Have the ROA fixed, and meanwhile run `ccrtrctl exception allow PREFIX AS --for 4h`. If the route is "
            "meant to be invalid, take it out of that file."};
}

}  // namespace ccrtrd::engine
