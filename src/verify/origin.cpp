#include "ccrtrd/verify/origin.hpp"

#include <algorithm>

namespace ccrtrd::verify {
namespace {

template <class V>
std::vector<rtr::Vrp> covering(const rtr::Bulk<V>& vrps, const rtr::Prefix& route) {
    std::vector<rtr::Vrp> found;
    for (unsigned length = 0; length <= route.length; ++length) {
        const rtr::Prefix outer = route.truncated(length);
        // VRPs of one address lie together, whatever their lengths.
        for (auto vrp = std::ranges::lower_bound(vrps, V::of(outer, 0, 0)); vrp != vrps.end(); ++vrp) {
            const rtr::Prefix prefix = vrp->prefix();
            if (prefix.high != outer.high || prefix.low != outer.low) break;
            if (prefix.length == length) found.push_back({prefix, vrp->max_length, vrp->asn});
        }
    }
    return found;
}

}  // namespace

const char* name_of(Validity validity) {
    constexpr std::array names{"valid", "invalid", "not-found"};
    return names[static_cast<std::size_t>(validity)];
}

Validation validate(const rtr::Table& table, const rtr::Prefix& route, rtr::Asn origin) {
    Validation result;
    result.covering = route.family == rtr::Family::ipv4 ? covering(table.ipv4, route) : covering(table.ipv6, route);
    if (result.covering.empty()) return result;
    const bool matched =
        std::ranges::any_of(result.covering, [&](const rtr::Vrp& vrp) { return matches(vrp, route, origin); });
    result.validity = matched ? Validity::valid : Validity::invalid;
    return result;
}

}  // namespace ccrtrd::verify
