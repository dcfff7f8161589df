#pragma once

#include "ccrtrd/engine/event.hpp"
#include "ccrtrd/engine/memory.hpp"
#include "loss.hpp"
#include "memo.hpp"
#include "revision.hpp"

namespace ccrtrd::engine {

using SharedGuardState = std::shared_ptr<const GuardState>;

// A source's last file against the table in use. Guard::judge() fills it, and works each part out only once.
class Verdict {
public:
    // Null while there is no table.
    [[nodiscard]] const SharedDelta& delta() const { return delta_.last(); }
    [[nodiscard]] const std::optional<std::string>& suspicion() const { return suspicion_.last(); }
    [[nodiscard]] std::size_t differing_records() const;

private:
    friend class Guard;

    Memo<SharedDelta, std::uint64_t, rtr::SharedTable> delta_;
    Memo<std::optional<std::string>, SharedGuardState, SharedRun, std::optional<Time>, Policy> suspicion_;
};

// The stage that lets a file through, or unites it with the table so that its withdrawals wait.
class Guard {
public:
    explicit Guard(SharedGuardState state = std::make_shared<const GuardState>());

    // Each change makes a new one.
    [[nodiscard]] const SharedGuardState& state() const { return state_; }
    // These three are null until there is a table.
    [[nodiscard]] const SharedRun& base() const { return state_->base; }
    [[nodiscard]] const SharedRun& newest_file() const { return waiting() ? state_->held : state_->base; }
    [[nodiscard]] const Revision& revision() const { return revision_; }
    [[nodiscard]] bool waiting() const { return !state_->waits.empty(); }

    // For each wait, the records whose withdrawal it holds back, as of the last count_withheld().
    [[nodiscard]] const std::vector<rtr::SharedTable>& withheld() const { return withheld_.last(); }
    void count_withheld(const Now& now);

    void judge(const SharedRun& run, Verdict& verdict, const Policy& policy, const Now& now) const;

    enum class Ground { sound, table_is_stale, accepted };
    // Lets the file through whole, which ends every wait.
    void adopt(const SharedRun& run, const Verdict& verdict, Ground ground, const Policy& policy, const Now& now,
               Events& events);
    // Lets a suspect file's announcements through.
    void hold(const SharedRun& run, const Verdict& verdict, const Policy& policy, const Now& now, Events& events);

    [[nodiscard]] bool is_due(const Policy& policy, const Now& now) const;
    // Ends the oldest wait.
    void release(Events& events);

    // Forgets withdrawals that are older than --hold-time, and dates the rest anew after a step of the clock.
    void keep_time(const Policy& policy, const Now& now);
    // Whether the wall clock has leapt ahead within the last --hold-time.
    [[nodiscard]] bool doubts_clock(const Policy& policy, const Now& now) const;
    // Of a source that stands by, so that a label which it loses meanwhile is noticed.
    void learn_labels(const Run& run);
    // The cache that the table comes from has no data any more.
    void disown();
    // The operator has seen which trust anchors are gone.
    void forget_gone();

private:
    [[nodiscard]] Loss loss_of(const Run& run, const rtr::Delta& delta, const Now& now) const;
    void commit(GuardState next, const SharedDelta& delta = nullptr);

    SharedGuardState state_;
    Revision revision_;
    std::optional<Now> last_time_;
    std::optional<Instant> clock_leapt_at_;
    Memo<std::vector<rtr::SharedTable>, SharedGuardState, std::optional<Time>> withheld_;
};

}  // namespace ccrtrd::engine
