#pragma once

#include <array>
#include <cstdint>

namespace ccrtrd {

// What a BGP neighbour is to the router that has its routes.
enum class Role : std::uint8_t { customer, peer, provider, route_server, rs_client };
inline constexpr std::array role_names{"customer", "peer", "provider", "route-server", "rs-client"};

}  // namespace ccrtrd
