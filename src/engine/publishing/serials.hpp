#pragma once

#include "ccrtrd/base/random.hpp"
#include "ccrtrd/engine/event.hpp"
#include "common/revision.hpp"

namespace ccrtrd::engine {

// The last stage: it gives each change a serial, and keeps the history.
class Serials {
public:
    explicit Serials(rtr::SharedSnapshot stored);

    // Under our own Session ID and the next serial.
    Change publish(const Revision& revision, const Random& random, Time now);
    // Under a leader's.
    Change mirror(const Revision& revision, rtr::SessionId session, rtr::Serial serial, Time now);

    [[nodiscard]] const rtr::SharedSnapshot& snapshot() const { return snapshot_; }
    [[nodiscard]] Time changed_at() const { return changed_at_.value_or(Time{}); }

private:
    Change begin_session(const Revision& revision, rtr::SessionId session, rtr::Serial serial, Time now);
    Change add_step(const Revision& revision, const rtr::Delta& delta, rtr::Serial serial, Time now);
    rtr::Serial next_serial(const Random& random);

    rtr::SharedSnapshot snapshot_;
    Revision published_;
    bool must_jump_;
    std::optional<Time> changed_at_;
};

}  // namespace ccrtrd::engine
