#pragma once

#include "ccrtrd/engine/status.hpp"
#include "http.hpp"

// A route's verdict, with the VRPs that cover it. Each wants a snapshot. A small answer comes whole, and a large one
// as a stream, so that the call is quick either way.
namespace ccrtrd::admin {

// Of a VRP that covers the route: "match", "as0", "too_long" or "other_as".
const char* effect_of(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin);

// `more_members` ends in a comma.
Response validation(const engine::Status& status, const rtr::Prefix& route, rtr::Asn origin,
                    std::string more_members = "");
// In the shape of Routinator's /api/v1/validity.
Response routinator_validity(const engine::Status& status, const rtr::Prefix& route, rtr::Asn origin);

}  // namespace ccrtrd::admin
