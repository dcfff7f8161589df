#pragma once

#include <array>
#include <cstdint>

#include "ccrtrd/base/names.hpp"

namespace ccrtrd {

// What a BGP neighbour is to the router that has its routes.
BOOST_DEFINE_FIXED_ENUM_CLASS(Role, std::uint8_t, customer, peer, provider, route_server, rs_client)
void has_hyphenated_names(Role);

}  // namespace ccrtrd
