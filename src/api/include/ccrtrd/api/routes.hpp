#pragma once

#include "ccrtrd/api/records.hpp"
#include "ccrtrd/verify/impact.hpp"

// The API's routes, their verdicts, and what a change does to them.
namespace ccrtrd::verify {

BOOST_DESCRIBE_STRUCT(Hop, (), (customer, provider, providers))
BOOST_DESCRIBE_STRUCT(RouteCounts, (), (routes, valid, invalid, not_found, aspa_invalid))

}  // namespace ccrtrd::verify

namespace ccrtrd::api {

// An AS_SET is a nested array. A confederation's segments are written like the others.
using PathItems = std::vector<std::variant<rtr::Asn, std::vector<rtr::Asn>>>;

struct PathFault {
    verify::PathFault kind{};
    Omitted<rtr::Asn> customer;
    Omitted<rtr::Asn> provider;
};
BOOST_DESCRIBE_STRUCT(PathFault, (), (kind, customer, provider))

// The form of a verify::JudgedRoute. It lacks the peer's AS and the cause of the verdict.
struct JudgedRoute {
    rtr::Prefix prefix;
    std::optional<rtr::Asn> origin;
    std::optional<Path> path;
    std::string peer;
    verify::Validity validity{};
    std::optional<verify::PathValidity> aspa;
    Omitted<PathFault> aspa_fault;
};
BOOST_DESCRIBE_STRUCT(JudgedRoute, (), (prefix, origin, path, peer, validity, aspa, aspa_fault))

struct ImpactCounts {
    std::size_t invalidated = 0;
    std::size_t recovered = 0;
    std::size_t cut_off = 0;
    std::size_t prefixes = 0;
    Omitted<std::size_t> uncovered;
};
BOOST_DESCRIBE_STRUCT(ImpactCounts, (), (invalidated, recovered, cut_off, prefixes, uncovered))

// The form of a verify::Impact.
struct Impact {
    std::vector<verify::JudgedRoute> invalidated;
    std::vector<verify::JudgedRoute> recovered;
    std::vector<rtr::Prefix> cut_off;
    Omitted<std::vector<verify::JudgedRoute>> uncovered;
    ImpactCounts counts;
};
BOOST_DESCRIBE_STRUCT(Impact, (), (invalidated, recovered, cut_off, uncovered, counts))

// Cuts each list of an impact to `limit` entries. The counts stay whole.
std::optional<verify::Impact> limited(std::optional<verify::Impact> impact, std::size_t limit);

// The table and the rule by which routes were judged.
struct Basis {
    rtr::Serial serial = 0;
    bool stale = false;
    bool aspa_enforced = false;
};
BOOST_DESCRIBE_STRUCT(Basis, (), (serial, stale, aspa_enforced))

// GET /api/v1/routes
struct RouteList {
    Inline<Basis> basis;
    verify::RouteCounts counts;
    Streamed<verify::JudgedRoute> routes;
    std::string cursor;
    bool more = false;
};
BOOST_DESCRIBE_STRUCT(RouteList, (), (basis, counts, routes, cursor, more))

// POST /api/v1/validate
struct ValidatedList {
    Inline<Basis> basis;
    verify::RouteCounts counts;
    std::size_t bad_entries = 0;
    Streamed<verify::JudgedRoute> routes;
};
BOOST_DESCRIBE_STRUCT(ValidatedList, (), (basis, counts, bad_entries, routes))

struct RoutesOfCause {
    verify::Cause cause{};
    std::size_t routes = 0;
};
BOOST_DESCRIBE_STRUCT(RoutesOfCause, (), (cause, routes))

struct RoutesOfPeer {
    std::string peer;
    std::optional<rtr::Asn> asn;
    std::size_t routes = 0;
};
BOOST_DESCRIBE_STRUCT(RoutesOfPeer, (), (peer, asn, routes))

// GET /api/v1/routes/invalid
struct InvalidRoutes {
    Inline<Basis> basis;
    std::size_t total = 0;
    std::size_t prefixes = 0;
    std::size_t cut_off = 0;
    std::vector<RoutesOfCause> by_cause;
    std::size_t peers = 0;
    std::vector<RoutesOfPeer> by_peer;
};
BOOST_DESCRIBE_STRUCT(InvalidRoutes, (), (basis, total, prefixes, cut_off, by_cause, peers, by_peer))

}  // namespace ccrtrd::api

namespace ccrtrd {

template <>
struct JsonForm<Path> {
    static api::PathItems to(const Path& path);
    static Result<Path> from(const api::PathItems& items);
};

template <>
struct JsonForm<verify::JudgedRoute> {
    static api::JudgedRoute to(const verify::JudgedRoute& judged);
    static Result<verify::JudgedRoute> from(api::JudgedRoute form);
};

template <>
struct JsonForm<verify::Impact> {
    static api::Impact to(const verify::Impact& impact);
    static Result<verify::Impact> from(api::Impact form);
};

}  // namespace ccrtrd
