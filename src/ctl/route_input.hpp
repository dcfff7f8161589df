#pragma once

#include <string>

#include "ccrtrd/routes/routes.hpp"
#include "input.hpp"

// Reading a route file, a pipe or "-", with progress on a terminal. A bad one is Trouble.
namespace ccrtrd::ctl {

void for_each_route_in(const std::string& where, const route_file::Take& take);
routes::SharedRouteTable read_route_table(const std::string& where);

// The toolbox takes an expired record as it stands, but a daemon would not.
void warn_of_judging_by_expired(const Input& input);

}  // namespace ccrtrd::ctl
