#include "commands/commands.hpp"

namespace ccrtrd::engine {
namespace {

constexpr Seconds dry_run_kept{5};

}  // namespace

Effect effect_since(const rtr::SharedSnapshot& before, const Stages& stages) {
    const rtr::Snapshot& after = *stages.snapshot();
    const bool one_step = !after.history.empty() && after.history.back()->from == before->serial;
    const SharedDelta delta = one_step ? SharedDelta(after.history.back(), &after.history.back()->delta)
                                       : delta_between(before->table, after.table);
    return {before->table, delta, after.serial};
}

Reply DryRuns::answer(const Command& command, const Stages& stages, const Now& now) {
    const auto try_out = [&] {
        Stages copy = stages;
        Events unheard;
        const Random any = [] { return 0U; };
        Reply reply = std::visit([&](const auto& what) { return carry_out(what, copy, any, now, unheard); }, command);
        if (reply.effect) reply.effect->serial = stages.snapshot()->serial;
        return reply;
    };
    const auto* accept = std::get_if<Accept>(&command);
    if (accept == nullptr || stages.is_follower()) return try_out();
    const Publisher& publisher = stages.publisher;
    const Key key{accept->id,
                  stages.snapshot(),
                  stages.failover()->state(),
                  publisher.exceptions.state(),
                  publisher.rules,
                  publisher.protected_routes,
                  stages.failover()->passed_over().size()};
    return accept_.get(key, [&] {
        tried_at_ = now.steady;
        return try_out();
    });
}

void DryRuns::forget_old(const Now& now) {
    if (now.steady - tried_at_ > dry_run_kept) accept_ = {};
}

}  // namespace ccrtrd::engine
