#pragma once

#include "ccrtrd/engine/stored_state.hpp"
#include "common/memo.hpp"
#include "common/revision.hpp"

namespace ccrtrd::engine {

// How a source's last table differs from the one in use. Each part is worked out only once.
class Comparison {
public:
    const SharedDelta& compare(const Revision& in_use, const rtr::SharedTable& table) {
        return delta_.get(in_use.id(), table, [&] { return delta_between(in_use.table(), table); });
    }

    // From the table in use to the source's. It is null while there is no table.
    [[nodiscard]] const SharedDelta& delta() const { return delta_.last(); }
    [[nodiscard]] std::size_t differing_records() const {
        return delta() ? (delta()->announced.counts() + delta()->withdrawn.counts()).total() : 0;
    }
    // Why the guard would hold its withdrawals, as of the last Guard::judge().
    [[nodiscard]] const std::optional<std::string>& suspicion() const { return suspicion_.last(); }

private:
    friend class Guard;

    Memo<SharedDelta, std::uint64_t, rtr::SharedTable> delta_;
    Memo<std::optional<std::string>, SharedGuardState, SharedRun, std::optional<Time>, bool, Policy> suspicion_;
    // The last table with labels that the source was measured against. A standby that takes over may have none, and
    // the source must not become sound by that.
    SharedDataset labelled_;
};

}  // namespace ccrtrd::engine
