#pragma once

#include <string>

#include "ccrtrd/routes/routes.hpp"

// Reading a route file, a pipe or "-", with progress on a terminal. A bad one is Trouble.
namespace ccrtrd::ctl {

void for_each_route_in(const std::string& where, const route_file::Take& take);
routes::SharedRouteTable read_route_table(const std::string& where);

}  // namespace ccrtrd::ctl
