#pragma once

#include <memory>

#include "ccrtrd/net/settings.hpp"

struct ssl_ctx_st;

namespace ccrtrd::net {

using TlsContext = std::shared_ptr<ssl_ctx_st>;

// An error names the file and the cause.
Result<TlsContext> load_tls(const TlsFiles& files);

}  // namespace ccrtrd::net
