#pragma once

#include <string>

#include "ccrtrd/base/endpoint.hpp"

namespace ccrtrd::remote {

bool is_url(std::string_view where);
// The only form in which a URL may be shown: no user, password or query values.
std::string without_credentials(const std::string& url);
// The host is empty if the URL is malformed.
HostPort server_of(const std::string& url);

}  // namespace ccrtrd::remote
