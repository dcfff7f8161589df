#pragma once

#include "ccrtrd/admin/server.hpp"
#include "message.hpp"

namespace ccrtrd::admin {

// A web page can have its own name resolve to a loopback address, and then read what is served there (DNS rebinding).
// Its requests still carry that name, so this refuses a request for a name that the operator has not listed.
std::optional<Response> refusal_of_host(const Settings& settings, const Request& request);

}  // namespace ccrtrd::admin
