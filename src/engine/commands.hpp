#pragma once

#include "stages.hpp"

// What the operator's commands do to the stages.
namespace ccrtrd::engine {

// Each leaves the stages settled, and pays no heed to `dry_run`.
Reply carry_out(const Accept& command, Stages& stages, const Random& random, const Now& now, Events& events);
Reply carry_out(const AddException& command, Stages& stages, const Random& random, const Now& now, Events& events);
Reply carry_out(const RemoveException& command, Stages& stages, const Random& random, const Now& now, Events& events);

// Carries a command out on a copy of the stages.
class DryRuns {
public:
    Reply answer(const Command& command, const Stages& stages, const Now& now);
    // So that no old table is kept alive, and no answer outlasts a change in a source's health by much.
    void forget_old(const Now& now);

private:
    // Anyone may ask what is held, as often as they like, and must not keep the engine busy by that.
    using Key = std::tuple<rtr::SharedSnapshot, SharedGuardState, SharedExceptions, SharedRules, SharedProtectedRoutes,
                           SharedDataset, bool>;
    Memo<Reply, Key> accept_;
    Instant tried_at_;
};

}  // namespace ccrtrd::engine
