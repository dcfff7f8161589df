#include "roles.hpp"

#include "control.hpp"
#include "route_words.hpp"

namespace ccrtrd::ctl {

verify::Policy policy_in(Field status, const std::optional<std::string>& from) {
    verify::Policy policy{.from = role_named(from), .aspa_enforced = status.has("aspa_enforced")};
    for (const Field neighbor : status.items_of("neighbors"))
        policy.neighbors[neighbor["asn"].asn()] = *role_named(neighbor["role"].text());
    if (status.has("local_as")) {
        for (const rtr::Asn asn : status["local_as"].asns()) policy.local_ases.insert(asn);
    }
    return policy;
}

void OverriddenRoles::check(const RouteView& route) {
    if (!policy_.from || !route.path || route.path->empty()) return;
    const rtr::Asn neighbor =
        route.peer && route.peer->asn != 0 ? route.peer->asn : (*route.path->begin()).asns.front();
    const auto configured = policy_.neighbors.find(neighbor);
    if (configured == policy_.neighbors.end() || configured->second == *policy_.from) return;
    if (!told_.insert(neighbor).second) return;
    warn("--from does not count for AS{}, to which the daemon's [[neighbor]] gives the role {}", neighbor,
         role_names.at(static_cast<std::size_t>(configured->second)));
}

void warn_if_role_is_overridden(const RouteOptions& options, const Route& route) {
    if (!options.from) return;
    Answer status({.control = options.control}, "status");
    const verify::Policy policy = policy_in(status.root(), options.from);
    OverriddenRoles(policy).check(route.view());
}

}  // namespace ccrtrd::ctl
