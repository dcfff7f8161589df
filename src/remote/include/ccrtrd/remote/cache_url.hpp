#pragma once

#include "ccrtrd/remote/rtr_client.hpp"

namespace ccrtrd::remote {

// Whether it begins with rtr:// or rtr+tls://.
bool is_cache_url(std::string_view where);

// `tls` is used for rtr+tls:// only, and its files are not opened. An error gives the cause alone.
Result<RemoteCache> parse_cache_url(const std::string& url, const ClientTls& tls);

}  // namespace ccrtrd::remote
