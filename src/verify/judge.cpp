#include "ccrtrd/verify/judge.hpp"

namespace ccrtrd::verify {

std::optional<Role> Policy::role_of(const BgpPeer& peer, const Session& session) const {
    if (const auto found = addresses.find(peer.address); found != addresses.end()) return found->second;
    if (const auto found = neighbors.find(peer.asn); found != neighbors.end()) return found->second;
    if (session.role) return session.role;
    const auto found = stations.find(session.station);
    return found != stations.end() ? found->second : from;
}

std::optional<Role> Policy::role_of_neighbor(const RouteView& route, const Session& session) const {
    const bool internal = is_internal(route.peer, session);
    if (route.peer && route.peer->asn != 0 && !session.loc_rib && !internal) return role_of(*route.peer, session);
    const bool has_path = route.path && !route.path->empty();
    const rtr::Asn first = has_path ? (*route.path->begin()).asns.front() : route.origin.value_or(0);
    // The defaults are for a router's own neighbours, and not for all that its iBGP peers pass on.
    if (internal && !neighbors.contains(first)) return std::nullopt;
    return role_of(BgpPeer{.asn = first}, {.station = session.station});
}

void RouteCounts::add(const Verdict& verdict) {
    ++routes;
    if (verdict.validity == Validity::valid) ++valid;
    if (verdict.validity == Validity::invalid) ++invalid;
    if (verdict.validity == Validity::not_found) ++not_found;
    if (verdict.aspa == PathValidity::valid) ++aspa_valid;
    if (verdict.aspa == PathValidity::invalid) ++aspa_invalid;
    if (verdict.aspa == PathValidity::unknown) ++aspa_unknown;
}

RouteCounts& RouteCounts::operator+=(const RouteCounts& more) {
    routes += more.routes;
    valid += more.valid;
    invalid += more.invalid;
    not_found += more.not_found;
    aspa_valid += more.aspa_valid;
    aspa_invalid += more.aspa_invalid;
    aspa_unknown += more.aspa_unknown;
    own += more.own;
    return *this;
}

Verdict Judge::origin_verdict(const RouteView& route) {
    // A dump does not tell the router's own AS. To call its routes invalid would be a false alarm.
    if (!route.origin && route.path && route.path->is_local()) return {};
    switch (vrps_.match(route.prefix, route.origin.value_or(0))) {
        case Sweep::Match::uncovered:
            return {};
        case Sweep::Match::only_as0:
            return {Validity::invalid, {}, Cause::as0};
        case Sweep::Match::other_as:
            return {Validity::invalid, {}, Cause::other_as};
        case Sweep::Match::too_long:
            return {Validity::invalid, {}, Cause::too_long};
        case Sweep::Match::matched:
            break;
    }
    return {Validity::valid, {}, {}};
}

// Nothing for a route that did not come by eBGP.
std::optional<Neighbor> Judge::neighbor_of(const RouteView& route, const Session& session) const {
    if (!route.path || route.path->empty() || policy_->is_internal(route.peer, session)) return std::nullopt;
    const PathSegment first = *route.path->begin();
    if (first.type != PathSegment::Type::sequence && first.type != PathSegment::Type::set) return std::nullopt;
    const bool knows_peer = route.peer && route.peer->asn != 0 && !session.loc_rib;
    return Neighbor{policy_->role_of_neighbor(route, session),
                    knows_peer ? std::optional(route.peer->asn) : std::nullopt};
}

Verdict Judge::verdict(const RouteView& route, const Session& session) {
    Verdict verdict = origin_verdict(route);
    if (const std::optional<Neighbor> neighbor = neighbor_of(route, session)) {
        verdict.aspa = path_validity(aspas_, *route.path, *neighbor);
        if (verdict.aspa == PathValidity::invalid) verdict.path_fault = first_fault(aspas_, *route.path, *neighbor);
    }
    if (!verdict.cause && policy_->aspa_enforced && verdict.aspa == PathValidity::invalid) verdict.cause = Cause::aspa;
    return verdict;
}

bool Judge::is_invalid(const RouteView& route, const Session& session) {
    if (origin_verdict(route).invalid()) return true;
    const std::optional<Neighbor> neighbor = policy_->aspa_enforced ? neighbor_of(route, session) : std::nullopt;
    return neighbor && path_validity(aspas_, *route.path, *neighbor) == PathValidity::invalid;
}

std::optional<PathVerification> Judge::explain_path(const RouteView& route, const Session& session) const {
    const std::optional<Neighbor> neighbor = neighbor_of(route, session);
    if (!neighbor) return std::nullopt;
    return verify_path(aspas_, *route.path, *neighbor);
}

}  // namespace ccrtrd::verify
