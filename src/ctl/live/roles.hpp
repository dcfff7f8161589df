#pragma once

#include <optional>
#include <set>
#include <string>

#include "ccrtrd/api/status.hpp"
#include "live/live.hpp"

// The roles of the daemon's [[neighbor]], which go before --from.
namespace ccrtrd::ctl {

// The rules by which the daemon judges routes, with the role of --from.
verify::Policy policy_of_daemon(const RouteOptions& options);

// Warns, once for each neighbour, where --from does not count. The policy must outlive it.
class OverriddenRoles {
public:
    explicit OverriddenRoles(const verify::Policy& policy) : policy_(policy) {}

    void check(const RouteView& route);

private:
    const verify::Policy& policy_;
    std::set<rtr::Asn> told_;
};

// For one route that the daemon judges.
void warn_if_role_is_overridden(const RouteOptions& options, const Route& route);

}  // namespace ccrtrd::ctl
