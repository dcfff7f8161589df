#pragma once

#include "common/update.hpp"
#include "sources/candidates.hpp"
#include "sources/serial_order.hpp"
#include "sources/source_list.hpp"

namespace ccrtrd::engine {

// The policy of a follower: it chooses the leader whose table it serves, under that leader's Session ID and serial.
// It has no guard, since the leader's has had its say.
class Following {
public:
    // `stored` may be null.
    explicit Following(SharedRun stored = nullptr);

    // These have the same meaning as those of Failover.
    std::optional<Update> next(SourceList& leaders, const rtr::SharedSnapshot& served, const Context& context);
    void conclude(SourceList& leaders, const rtr::SharedSnapshot& served, const Context& context);
    [[nodiscard]] const SharedRun& table() const { return table_; }
    [[nodiscard]] const Revision& revision() const { return revision_; }
    [[nodiscard]] SharedGuardState state() const;
    [[nodiscard]] const Candidates& candidates() const { return candidates_; }
    void clock_stepped(Seconds by) { table_ = stepped(table_, by); }

private:
    [[nodiscard]] std::optional<std::size_t> choose(std::span<const Source> leaders, const Context& context) const;
    [[nodiscard]] bool is_worth_waiting_for(const Source& leader, const Context& context) const;

    SharedRun table_;
    Revision revision_;
    SerialOrder order_;
    Candidates candidates_;
};

}  // namespace ccrtrd::engine
