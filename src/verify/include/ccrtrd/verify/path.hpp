#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "ccrtrd/base/names.hpp"
#include "ccrtrd/base/role.hpp"
#include "ccrtrd/base/route.hpp"
#include "rtr/table.hpp"

// AS_PATH verification with ASPA, draft-ietf-sidrops-aspa-verification.
namespace ccrtrd::verify {

BOOST_DEFINE_FIXED_ENUM_CLASS(PathValidity, std::uint8_t, valid, invalid, unknown)

// Where a path came from. It is checked as downstream unless the role says otherwise, and its first AS is compared
// with `asn` only where both are known.
struct Neighbor {
    std::optional<Role> role;
    std::optional<rtr::Asn> asn;
};

// Finds a table's ASPAs by customer. The table must outlive it.
class AspaIndex {
public:
    explicit AspaIndex(const rtr::Table& table);

    [[nodiscard]] const rtr::Aspa* find(rtr::Asn customer) const;

private:
    [[nodiscard]] std::size_t first_slot(rtr::Asn customer) const;

    std::vector<const rtr::Aspa*> slots_;
};

// A confederation's segments are left out, as they are when a route leaves it.
PathValidity path_validity(const AspaIndex& aspas, PathView path, const Neighbor& neighbor);

// The ASPA of `customer` has `providers`, and `provider` is not among them.
struct Hop {
    rtr::Asn customer = 0;
    rtr::Asn provider = 0;
    std::vector<rtr::Asn> providers;

    bool operator==(const Hop&) const = default;
};

// Each hop has a copy of an ASPA, so no more than these are listed.
inline constexpr std::size_t max_hops = 64;

BOOST_DEFINE_FIXED_ENUM_CLASS(PathFault, std::uint8_t, none, hop, empty, as_set, other_neighbor)

// Why a path is invalid, in a form that is small enough to keep with each route.
struct FirstFault {
    PathFault kind = PathFault::none;
    // With `hop`, the failing one that is nearest to the origin.
    rtr::Asn customer = 0;
    rtr::Asn provider = 0;

    bool operator==(const FirstFault&) const = default;
};

// Requires a path that is invalid.
FirstFault first_fault(const AspaIndex& aspas, PathView path, const Neighbor& neighbor);

struct PathVerification {
    PathValidity validity = PathValidity::unknown;
    PathFault fault = PathFault::none;  // why it is invalid
    // With the fault `hop`, those that make it so: first the ones that lead up from the origin, then those that lead
    // up from the neighbour. They do not prove who leaked.
    std::vector<Hop> hops;
};

PathVerification verify_path(const AspaIndex& aspas, PathView path, const Neighbor& neighbor);

}  // namespace ccrtrd::verify
