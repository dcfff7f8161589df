#pragma once

#include "common/comparison.hpp"
#include "common/context.hpp"
#include "common/suspicion.hpp"

namespace ccrtrd::engine {

// The stage that lets a file through, or holds its withdrawals back until a later file confirms them.
class Guard {
public:
    explicit Guard(SharedGuardState state = std::make_shared<const GuardState>());

    // Each change makes a new one.
    [[nodiscard]] const SharedGuardState& state() const { return state_; }
    // These three are null until there is a table.
    [[nodiscard]] const SharedRun& let_through() const { return state_->let_through; }
    [[nodiscard]] const SharedRun& file() const { return state_->file; }
    [[nodiscard]] const Revision& revision() const { return revision_; }
    [[nodiscard]] bool holding() const { return !state_->holds.empty(); }
    // Null if there is none.
    [[nodiscard]] const Hold* find_hold(AcceptId id) const;

    // For each hold, the records whose withdrawal it holds back, as of the last take_stock().
    [[nodiscard]] const std::vector<rtr::SharedTable>& withheld() const { return withheld_.last(); }
    // The manifests that vanished with the last file that was taken, or during the last hold that has ended.
    [[nodiscard]] const std::optional<ManifestLosses>& losses() const { return losses_; }
    // Counts the held records, and notes the size of the table.
    void take_stock(const Now& now);

    // Fills in `comparison`. The functions below that take one need it to be up to date.
    void judge(const SharedRun& run, Comparison& comparison, const Context& context) const;

    // Lets a sound file through whole, and of a suspect one the announcements. `arrived` is when the file came, or
    // nothing if that was before the start.
    void take(const SharedRun& run, const Comparison& comparison, std::optional<Instant> arrived,
              const Context& context);
    // Ends one hold that the file in use confirms. Returns whether there was one.
    bool release_confirmed(const Context& context);
    // For a run with the data of the file in use, and other dates.
    void renew(const SharedRun& run);
    // The cache that the table comes from has no data any more.
    void disown();
    // Of a source that stands by, so that a label which it loses meanwhile is noticed.
    void learn_labels(const Run& run);
    void clock_stepped(Seconds by);

    // The rest is for the operator's commands. An ID must be that of a hold.
    void accept_file(const SharedRun& run, const Comparison& comparison, const Context& context);
    void accept_hold(AcceptId id, const Context& context);
    // Ends the problems `lost_anchor` and `shrunk`.
    void accept_size_and_anchors(const Now& now);
    void extend_hold(AcceptId id, Seconds by);
    AcceptId next_id();

private:
    using Why = event::Released::Why;

    [[nodiscard]] rtr::Table lost_records(const Run& run, const rtr::Delta& delta, const Context& context) const;
    [[nodiscard]] Loss loss_of(const Run& run, const Comparison& comparison, const Context& context) const;
    [[nodiscard]] std::optional<ManifestLosses> losses_since_last_file(const Run& run) const;
    void adopt(const SharedRun& run, const Comparison& comparison, Why why, const Context& context);
    void hold(const SharedRun& run, const Comparison& comparison, const Context& context);
    void release(AcceptId id, Why why, Events& events);
    void commit(GuardState next, const SharedDelta& delta = nullptr);

    SharedGuardState state_;
    Revision revision_;
    std::optional<ManifestLosses> losses_;
    Memo<std::vector<rtr::SharedTable>, SharedGuardState, std::optional<Time>> withheld_;
};

}  // namespace ccrtrd::engine
