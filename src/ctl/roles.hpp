#pragma once

#include <optional>
#include <set>
#include <string>

#include "ccrtrd/verify/judge.hpp"
#include "field.hpp"
#include "live.hpp"

// The roles of the daemon's [[neighbor]], which go before --from.
namespace ccrtrd::ctl {

// From the answer to `status`.
verify::Policy policy_in(Field status, const std::optional<std::string>& from);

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
