#pragma once

#include <string>

#include "ccrtrd/routes/routes.hpp"
#include "input/input.hpp"

// Reading a route file, a folder's newest, a pipe or "-", with progress on a terminal. A bad one is Trouble, and
// entries that are left out are warned of.
namespace ccrtrd::ctl {

// Adds --local-as to the policy, and returns how the file is to be read by that and by --origin.
route_file::Options apply_route_flags(const RouteFileFlags& flags, verify::Policy& policy);

route_file::Summary for_each_route_in(const std::string& where, const route_file::Take& take,
                                      route_file::Options options);
routes::SharedRouteTable read_route_table(const std::string& where, route_file::Options options);

// The toolbox takes an expired record as it stands, but a daemon would not.
void warn_of_judging_by_expired(const Input& input);

}  // namespace ccrtrd::ctl
