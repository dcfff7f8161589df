#pragma once

#include "ccrtrd/api/routes.hpp"

// The verdict of one route. The daemon and `ccrtrctl validate --against` both work it out here.
namespace ccrtrd::api {

// What a VRP that covers a route does for it.
BOOST_DEFINE_ENUM_CLASS(Effect, match, too_long, other_as, as0)

struct CoveringVrp {
    Inline<rtr::Vrp> vrp;
    Effect effect{};

    static CoveringVrp of(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin);
};
BOOST_DESCRIBE_STRUCT(CoveringVrp, (), (vrp, effect))

struct PathVerdict {
    std::optional<Path> path;
    std::optional<verify::PathValidity> aspa;
    std::vector<verify::Hop> hops;
    bool aspa_enforced = false;

    // Of the table, only the ASPAs of the path's ASes count.
    static PathVerdict of(const Route& route, const rtr::Table& table, const verify::Policy& policy);
};
BOOST_DESCRIBE_STRUCT(PathVerdict, (), (path, aspa, hops, aspa_enforced))

// GET /api/v1/validate
struct Validation {
    verify::Validity validity{};
    rtr::Prefix prefix;
    std::optional<rtr::Asn> asn;
    Omitted<rtr::Serial> serial;
    Inline<Caveats> caveats;
    Inline<PathVerdict> of_path;
    Streamed<Listed<CoveringVrp>> vrps;

    static Validation of(const Route& route, const rtr::SharedTable& table, PathVerdict of_path,
                         const engine::Provenances& provenances = {});
};
BOOST_DESCRIBE_STRUCT(Validation, (), (validity, prefix, asn, serial, caveats, of_path, vrps))

// The remarks on a record that is served.
Remarks remarks_on(AnyRecord record, const engine::Provenances& provenances);

}  // namespace ccrtrd::api
