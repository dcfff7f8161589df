#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <set>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/names.hpp"
#include "ccrtrd/verify/origin.hpp"
#include "ccrtrd/verify/path.hpp"
#include "ccrtrd/verify/sweep.hpp"

// Both verdicts on a route, as a router would come to them.
namespace ccrtrd::verify {

// What BMP tells of the BGP session that a route came by.
struct Session {
    std::optional<Role> role;
    bool internal = false;    // iBGP, whose paths are not verified
    bool loc_rib = false;     // The peer is the router itself, so the neighbour is the path's first AS.
    bool pre_policy = false;  // The route stays in the feed even if the router rejects it.
    rtr::Asn local_as = 0;    // the router's own, or 0
    Endpoint station;         // the BMP listener that it came to, as configured

    auto operator<=>(const Session&) const = default;
};

// What the operator has said of their network.
struct Policy {
    std::map<rtr::Asn, Role> neighbors;
    std::optional<Role> from;  // of a neighbour whose role is not known otherwise
    bool aspa_enforced = false;
    std::set<rtr::Asn> local_ases;  // A peer in one of these is internal.
    std::map<rtr::Prefix, Role> addresses;
    std::map<Endpoint, Role> stations;
    std::set<rtr::Asn> watched_ases;
    std::set<rtr::Prefix> watched_prefixes;

    // The origin of a dump's own routes. It is 0 unless there is exactly one local AS.
    [[nodiscard]] rtr::Asn own_as() const { return local_ases.size() == 1 ? *local_ases.begin() : 0; }
    [[nodiscard]] bool is_internal(const std::optional<BgpPeer>& peer, const Session& session) const {
        return session.internal || (peer && local_ases.contains(peer->asn));
    }
    // The first that is known: the role of its address, of its AS, of its BGP session, of its feed, and `from`.
    [[nodiscard]] std::optional<Role> role_of(const BgpPeer& peer, const Session& session = {}) const;
    // Of the neighbour that a route came from. Where the peer does not tell, that is the first AS of the path.
    [[nodiscard]] std::optional<Role> role_of_neighbor(const RouteView& route, const Session& session) const;

    bool operator==(const Policy&) const = default;
};

// Why a route is invalid. It is `aspa` if only the path is at fault.
BOOST_DEFINE_FIXED_ENUM_CLASS(Cause, std::uint8_t, too_long, other_as, as0, aspa)

struct Verdict {
    // Of the origin. A router's own route is `not_found` where its AS is not known.
    Validity validity = Validity::not_found;
    std::optional<PathValidity> aspa;  // none with no path, and for local and iBGP routes
    std::optional<Cause> cause;        // none unless the route is invalid
    FirstFault path_fault;             // of an invalid path; the journal does not keep it

    // By its origin, or by its path if ASPA is enforced.
    [[nodiscard]] bool invalid() const { return cause.has_value(); }
    bool operator==(const Verdict&) const = default;
};

struct JudgedRoute {
    Route route;
    Verdict verdict;

    bool operator==(const JudgedRoute&) const = default;
};

// `valid`, `invalid` and `not_found` are of the origin, and add up to `routes`.
struct RouteCounts {
    std::size_t routes = 0;
    std::size_t valid = 0;
    std::size_t invalid = 0;
    std::size_t not_found = 0;
    std::size_t aspa_valid = 0;
    std::size_t aspa_invalid = 0;
    std::size_t aspa_unknown = 0;
    std::size_t own = 0;  // that one of the own ASes originates; only a feed's status counts these

    void add(const Verdict& verdict);
    RouteCounts& operator+=(const RouteCounts& more);
    bool operator==(const RouteCounts&) const = default;
};

// Judges routes in any order, and quickest in that of their prefixes. The table and the policy must outlive it.
class Judge {
public:
    Judge(const rtr::Table& table, const Policy& policy) : policy_(&policy), vrps_(table), aspas_(table) {}

    Verdict verdict(const RouteView& route, const Session& session = {});
    // As verdict().invalid(), but verifies no path that does not matter.
    bool is_invalid(const RouteView& route, const Session& session = {});
    // With no look at the path.
    Verdict origin_verdict(const RouteView& route);
    // With the hops that fail. Nothing where the verdict has no `aspa`.
    [[nodiscard]] std::optional<PathVerification> explain_path(const RouteView& route,
                                                               const Session& session = {}) const;

private:
    [[nodiscard]] std::optional<Neighbor> neighbor_of(const RouteView& route, const Session& session) const;

    const Policy* policy_;
    Sweep vrps_;
    AspaIndex aspas_;
};

}  // namespace ccrtrd::verify
