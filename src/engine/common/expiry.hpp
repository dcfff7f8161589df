#pragma once

#include "ccrtrd/engine/run.hpp"
#include "common/memo.hpp"
#include "common/revision.hpp"

namespace ccrtrd::engine {

// The latest time of expiry that has passed. expired() changes only when this does.
std::optional<Time> last_expiry(const Dataset& data, Time now);

// An ASPA stands in it by its customer alone.
rtr::Table expired(const Dataset& data, Time now);

std::size_t count_expired_vrps(const Dataset& data, Time now);

inline std::size_t count_live_vrps(const Dataset& data, Time now) {
    return data.table->counts().vrps() - count_expired_vrps(data, now);
}

// The stage that takes out the records whose time has passed.
class Expiry {
public:
    // `data` has the table of `in`.
    const Revision& pass(const Revision& in, const SharedDataset& data, Time now);

private:
    Memo<Revision, std::uint64_t, SharedDataset, std::optional<Time>> out_;
};

}  // namespace ccrtrd::engine
