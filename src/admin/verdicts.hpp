#pragma once

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/engine/status.hpp"
#include "http.hpp"
#include "query.hpp"

// A route's verdict, with the VRPs that cover it. A small answer comes whole, and a large one as a stream, so that the
// call is quick either way.
namespace ccrtrd::admin {

// A VRP that covers the route, with its `effect` on it.
Object covering_vrp(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin);

// The members `path` to `aspa_enforced`. Of `table`, only the ASPAs of the path's ASes count.
Object path_verdict(const Route& route, const rtr::Table& table, const verify::Policy& policy);

struct Announcement {
    rtr::Prefix prefix;
    rtr::Asn origin = 0;
};

// These three require a snapshot.
Response validation(const engine::Status& status, const Route& route, const Object& more_members);
// In the shape of Routinator's /api/v1/validity.
Response routinator_validity(const engine::Status& status, const rtr::Prefix& route, rtr::Asn origin);
// In the shape of its answer to a POST to /validity.
Response routinator_validities(engine::SharedStatus status, std::vector<Announcement> routes);

}  // namespace ccrtrd::admin
