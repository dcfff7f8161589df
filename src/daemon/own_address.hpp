#pragma once

#include "config.hpp"

namespace ccrtrd::daemon {

// Refuses a source or a leader that is this cache itself. It knows itself by the addresses of this machine, by
// "localhost" and by its host name. It asks no name server, which could hold up a start.
Result<> check_reads_not_itself(const Config& config);

}  // namespace ccrtrd::daemon
