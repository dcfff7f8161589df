#pragma once

#include "stages.hpp"

// What the operator's commands do to the stages.
namespace ccrtrd::engine {

// Each leaves the stages settled. A dry run is carried out too, so it must be given a copy of them.
Reply carry_out(const Accept& command, Stages& stages, const Random& random, const Now& now, Events& events);
Reply carry_out(const ExtendHold& command, Stages& stages, const Random& random, const Now& now, Events& events);
Reply carry_out(const AddException& command, Stages& stages, const Random& random, const Now& now, Events& events);
Reply carry_out(const RemoveException& command, Stages& stages, const Random& random, const Now& now, Events& events);

// What has become of the table that routers get since it was `before`.
Effect effect_since(const rtr::SharedSnapshot& before, const Stages& stages);

// Carries a command out on a copy of the stages.
class DryRuns {
public:
    Reply answer(const Command& command, const Stages& stages, const Now& now);
    // So that no old table is kept alive, and no answer outlasts a change in a source's health by much.
    void forget_old(const Now& now);

private:
    // Anyone may ask what is held, as often as they like, and must not keep the engine busy by that.
    using Key = std::tuple<std::optional<AcceptId>, rtr::SharedSnapshot, SharedGuardState, SharedExceptions,
                           SharedRules, SharedProtectedRoutes, std::size_t>;
    Memo<Reply, Key> accept_;
    Instant tried_at_;
};

}  // namespace ccrtrd::engine
