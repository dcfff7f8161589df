#include "live/roles.hpp"

#include "live/answer.hpp"

namespace ccrtrd::ctl {

verify::Policy policy_of_daemon(const RouteOptions& options) {
    const api::Status status = status_of_daemon(options);
    verify::Policy policy{.from = options.from ? options.from : status.from,
                          .aspa_enforced = status.aspa_enforced,
                          .local_ases = status.local_as};
    for (const api::Neighbor& neighbor : status.neighbors) {
        if (neighbor.asn) policy.neighbors[*neighbor.asn] = neighbor.role;
        if (neighbor.address) policy.addresses[need(rtr::parse_prefix(*neighbor.address))] = neighbor.role;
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
         name_of(configured->second));
}

void warn_if_role_is_overridden(const RouteOptions& options, const Route& route) {
    if (!options.from) return;
    const verify::Policy policy = policy_of_daemon(options);
    OverriddenRoles(policy).check(route.view());
}

}  // namespace ccrtrd::ctl
