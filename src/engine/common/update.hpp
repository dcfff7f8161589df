#pragma once

#include "ccrtrd/engine/event.hpp"
#include "common/revision.hpp"

namespace ccrtrd::engine {

// What the failover or a follower hands to the publisher: a table, its origin and date, and why it comes now.
struct Update {
    struct Load {
        SharedRun run;
        Instant began;
    };

    struct Numbering {
        rtr::SessionId session = 0;
        rtr::Serial serial = 0;
    };

    Revision revision;
    SharedRun run;
    Cause cause{};
    std::optional<Load> load;            // the file that brought it, if no event has told of that yet
    std::optional<Numbering> numbering;  // A leader's table is served as it is, under the leader's numbers.
    std::optional<ManifestLosses> losses;
    std::string extra_set;  // the one that has changed, with the cause `extra`
};

}  // namespace ccrtrd::engine
