#include "ccrtrd/api/validation.hpp"

namespace ccrtrd::api {

CoveringVrp CoveringVrp::of(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin) {
    if (verify::matches(vrp, route, origin)) return {vrp, Effect::match};
    if (vrp.asn == 0) return {vrp, Effect::as0};
    return {vrp, vrp.asn == origin ? Effect::too_long : Effect::other_as};
}

PathVerdict PathVerdict::of(const Route& route, const rtr::Table& table, const verify::Policy& policy) {
    PathVerdict verdict{.path = route.path, .aspa_enforced = policy.aspa_enforced};
    if (!route.path) return verdict;
    if (std::optional<verify::PathVerification> found = verify::Judge(table, policy).explain_path(route.view())) {
        verdict.aspa = found->validity;
        verdict.hops = std::move(found->hops);
    }
    return verdict;
}

Validation Validation::of(const Route& route, const rtr::SharedTable& table, PathVerdict of_path,
                          const engine::Provenances& provenances) {
    // An AS_SET matches no VRP, just as AS0 does. A router's own route has no verdict while its AS is not known.
    const rtr::Asn origin = route.origin.value_or(0);
    const bool has_verdict = route.origin || !route.path->view().is_local();
    const verify::Covering covering(*table, route.prefix);
    const auto produce = [table, provenances, origin, prefix = route.prefix,
                          rest = covering](const auto& emit) mutable {
        while (const std::optional<rtr::Vrp> vrp = rest.next()) {
            if (!emit({CoveringVrp::of(*vrp, prefix, origin), remarks_on(&*vrp, provenances)})) return true;
        }
        return false;
    };
    return {.validity = has_verdict ? validity_of(covering, route.prefix, origin) : verify::Validity::not_found,
            .prefix = route.prefix,
            .asn = route.origin,
            .of_path = std::move(of_path),
            .vrps = {produce}};
}

Remarks remarks_on(AnyRecord record, const engine::Provenances& provenances) {
    const engine::Provenance provenance = std::visit([&](const auto* one) { return provenances.of(*one); }, record);
    return provenance == engine::Provenance::validator ? Remarks() : Remarks{.origin = provenance};
}

}  // namespace ccrtrd::api
