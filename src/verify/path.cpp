#include "ccrtrd/verify/path.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace ccrtrd::verify {
namespace {

enum class Attestation { provider, not_provider, none };

Attestation attestation_of(const rtr::Aspa* aspa, rtr::Asn provider) {
    if (aspa == nullptr) return Attestation::none;
    // An AS0 ASPA says that nobody is a provider.
    const bool listed = provider != 0 && std::ranges::binary_search(aspa->providers, provider);
    return listed ? Attestation::provider : Attestation::not_provider;
}

// Visits the ASes from the neighbour to the origin, without prepends.
template <class Visit>
void for_each_as(PathView path, Visit visit) {
    std::optional<rtr::Asn> previous;
    for (const PathSegment segment : path) {
        if (segment.type != PathSegment::Type::sequence) continue;
        for (const rtr::Asn asn : segment.asns) {
            if (asn != previous) visit(asn);
            previous = asn;
        }
    }
}

// The draft's ramps, in ASes.
struct Ramps {
    std::size_t length = 0;
    std::size_t max_up = 0;
    std::size_t min_up = 0;
    std::size_t max_down = 0;
    std::size_t min_down = 0;
};

// In one pass from the neighbour: a down ramp ends at the first hop that breaks it, and an up ramp begins anew at each.
Ramps ramps_of(const AspaIndex& aspas, PathView path, bool downstream) {
    Ramps ramps;
    rtr::Asn nearer = 0;
    const rtr::Aspa* nearer_aspa = nullptr;
    for_each_as(path, [&](rtr::Asn asn) {
        const rtr::Aspa* aspa = aspas.find(asn);
        const bool first = ramps.length == 0;
        const Attestation up = first ? Attestation::provider : attestation_of(aspa, nearer);
        ramps.max_up = up == Attestation::not_provider ? 1 : ramps.max_up + 1;
        ramps.min_up = up == Attestation::provider ? ramps.min_up + 1 : 1;
        if (downstream && ramps.max_down == ramps.length) {
            const Attestation down = first ? Attestation::provider : attestation_of(nearer_aspa, asn);
            if (down != Attestation::not_provider) ++ramps.max_down;
            if (down == Attestation::provider && ramps.min_down == ramps.length) ++ramps.min_down;
        }
        ++ramps.length;
        nearer = asn;
        nearer_aspa = aspa;
    });
    return ramps;
}

bool is_downstream(const Neighbor& neighbor) { return neighbor.role.value_or(Role::provider) == Role::provider; }

PathFault fault_of_form(PathView path, const Neighbor& neighbor) {
    std::optional<rtr::Asn> first;
    for (const PathSegment segment : path) {
        if (segment.type == PathSegment::Type::set) return PathFault::as_set;
        if (segment.type == PathSegment::Type::sequence && !first) first = segment.asns.front();
    }
    if (!first) return PathFault::empty;
    // Most route servers leave their own AS out.
    const bool checked = neighbor.asn && neighbor.role && neighbor.role != Role::route_server;
    return checked && first != neighbor.asn ? PathFault::other_neighbor : PathFault::none;
}

// Every path from a provider has hops that are not to a provider. At fault are those that make a valley: one towards
// the neighbour, and nearer to the neighbour one towards the origin.
std::vector<Hop> failing_hops(const AspaIndex& aspas, PathView path, bool downstream) {
    std::vector<rtr::Asn> asns;
    for_each_as(path, [&](rtr::Asn asn) { asns.push_back(asn); });
    std::vector<Hop> hops;
    const auto check = [&](rtr::Asn customer, rtr::Asn provider) {
        const rtr::Aspa* aspa = aspas.find(customer);
        if (attestation_of(aspa, provider) != Attestation::not_provider || hops.size() == max_hops) return;
        hops.push_back({customer, provider, aspa->providers});
    };
    const Ramps ramps = ramps_of(aspas, path, downstream);
    for (std::size_t at = asns.size() - 1; at > ramps.max_down; --at) check(asns[at], asns[at - 1]);
    if (!downstream) return hops;
    for (std::size_t at = 0; at + 1 + ramps.max_up < asns.size(); ++at) check(asns[at], asns[at + 1]);
    return hops;
}

}  // namespace

// Most ASes have no ASPA, and find an empty slot at once.
AspaIndex::AspaIndex(const rtr::Table& table) : slots_(std::bit_ceil(8 * table.aspas.size() + 1)) {
    for (const rtr::Aspa& aspa : table.aspas) {
        std::size_t slot = first_slot(aspa.customer);
        while (slots_[slot] != nullptr) slot = (slot + 1) & (slots_.size() - 1);
        slots_[slot] = &aspa;
    }
}

std::size_t AspaIndex::first_slot(rtr::Asn customer) const {
    constexpr std::uint64_t golden_ratio = 0x9e37'79b9'7f4a'7c15;
    return static_cast<std::size_t>((((customer * golden_ratio) >> 32U) * slots_.size()) >> 32U);
}

const rtr::Aspa* AspaIndex::find(rtr::Asn customer) const {
    std::size_t slot = first_slot(customer);
    while (slots_[slot] != nullptr && slots_[slot]->customer != customer) slot = (slot + 1) & (slots_.size() - 1);
    return slots_[slot];
}

PathValidity path_validity(const AspaIndex& aspas, PathView path, const Neighbor& neighbor) {
    if (fault_of_form(path, neighbor) != PathFault::none) return PathValidity::invalid;
    const Ramps ramps = ramps_of(aspas, path, is_downstream(neighbor));
    if (ramps.max_up + ramps.max_down < ramps.length) return PathValidity::invalid;
    return ramps.min_up + ramps.min_down < ramps.length ? PathValidity::unknown : PathValidity::valid;
}

FirstFault first_fault(const AspaIndex& aspas, PathView path, const Neighbor& neighbor) {
    FirstFault fault{fault_of_form(path, neighbor)};
    if (fault.kind != PathFault::none) return fault;
    std::optional<rtr::Asn> nearer;
    for_each_as(path, [&](rtr::Asn asn) {
        if (nearer && attestation_of(aspas.find(asn), *nearer) == Attestation::not_provider) {
            fault = {PathFault::hop, asn, *nearer};
        }
        nearer = asn;
    });
    return fault;
}

PathVerification verify_path(const AspaIndex& aspas, PathView path, const Neighbor& neighbor) {
    PathVerification result{path_validity(aspas, path, neighbor), fault_of_form(path, neighbor), {}};
    if (result.validity == PathValidity::invalid && result.fault == PathFault::none) {
        result.fault = PathFault::hop;
        result.hops = failing_hops(aspas, path, is_downstream(neighbor));
    }
    return result;
}

}  // namespace ccrtrd::verify
