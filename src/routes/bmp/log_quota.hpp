#pragma once

#include <map>

#include "ccrtrd/base/time.hpp"
#include "rtr/prefix.hpp"

namespace ccrtrd::routes {

// Keeps a BMP router that connects over and over from filling the log.
class LogQuota {
public:
    // Whether another line about this address may be logged. The log is told when that ceases to be so.
    bool admits(const rtr::Prefix& address);

private:
    struct Use {
        Instant until;
        unsigned lines = 0;
    };

    std::map<rtr::Prefix, Use> uses_;
};

}  // namespace ccrtrd::routes
