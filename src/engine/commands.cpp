#include "commands.hpp"

#include <algorithm>
#include <utility>

#include "ccrtrd/base/text.hpp"
#include "exception_warnings.hpp"
#include "selection.hpp"
#include "words.hpp"

namespace ccrtrd::engine {
namespace {

constexpr Seconds dry_run_kept{5};

Effect effect_since(const rtr::SharedSnapshot& before, const Stages& stages) {
    const rtr::Snapshot& after = *stages.serials.snapshot();
    const bool one_step = !after.history.empty() && after.history.back()->from == before->serial;
    const SharedDelta delta = one_step ? SharedDelta(after.history.back(), &after.history.back()->delta)
                                       : delta_between(before->table, after.table);
    return {before->table, delta, after.serial};
}

Result<> takes_exceptions(const Stages& stages) {
    if (stages.follower) {
        const std::string& leader =
            stages.guard.base() ? stages.guard.base()->source : stages.sources.all().front().spec.name;
        return fail("a follower serves its leader's table as it is; run this on the leader, {}", leader);
    }
    if (!stages.guard.base())
        return fail("there is no table yet that an exception could change; see `ccrtrctl status`");
    return {};
}

Result<> check_exception(const AddException& command, const ExceptionState& state) {
    const auto& what = command.rule.what;
    if (const auto* vrp = std::get_if<rtr::Vrp>(&what)) {
        if (vrp->asn == 0) return fail("AS0 is the origin of no route, so this would allow none");
        const unsigned bits = rtr::address_bits(vrp->prefix.family);
        if (vrp->max_length < vrp->prefix.length || vrp->max_length > bits) {
            return fail("the max length of {} must be {} to {}", to_string(vrp->prefix), vrp->prefix.length, bits);
        }
    } else if (const auto* filter = std::get_if<slurm::PrefixFilter>(&what)) {
        if (!filter->prefix && !filter->asn) return fail("say what to ignore: a prefix, an AS or an ASPA's customer");
    } else if (!std::holds_alternative<slurm::AspaFilter>(what)) {
        return fail("an exception allows a route, or ignores VRPs or an ASPA");
    }
    if (command.duration <= Seconds(0) || command.duration > longest_exception) {
        return fail("an exception lasts from 1s to {}; for longer, write a SLURM rule",
                    format_duration(longest_exception));
    }
    if (command.rule.comment.size() > longest_comment) return fail("a comment has {} bytes at most", longest_comment);
    const auto protections = static_cast<std::size_t>(std::ranges::count_if(state.in_force, &Exception::protects));
    if (state.in_force.size() - protections >= most_exceptions) {
        return fail("{} exceptions are in force, which is the limit; remove some, or write SLURM rules",
                    most_exceptions);
    }
    return {};
}

}  // namespace

Reply carry_out(const Accept& command, Stages& stages, const Random& random, const Now& now, Events& events) {
    if (stages.follower) return {.message = fail("a follower holds nothing back; run this on its leader")};
    Guard& guard = stages.guard;
    const Anchors gone = guard.state()->gone;
    const std::optional<Acceptable> file = next_to_accept(stages.sources, guard, stages.policy, now);
    if (!file && gone.empty()) return {.message = "nothing is waiting"};

    const rtr::SharedSnapshot before = stages.serials.snapshot();
    if (!gone.empty()) guard.forget_gone();
    const bool served = file && accept_file(*file, stages.sources, guard, {stages.policy, now, events});
    stages.settle(served ? std::optional(Cause::accept) : std::nullopt, random, now, events);

    std::string what;
    if (file) what += file->run->file + (gone.empty() ? "" : ", and ");
    if (!gone.empty()) what += "the loss of " + names_of(gone);
    if (command.dry_run) {
        return {.message = "accept would take " + what,
                .effect = before ? std::optional(effect_since(before, stages)) : std::nullopt};
    }
    const rtr::Snapshot& snapshot = *stages.serials.snapshot();
    return {.message = fmt::format("accepted {}; serial {} is from {}, and has {}{}", what, snapshot.serial,
                                   guard.base()->source, to_string(snapshot.table->counts()),
                                   stages.is_stale(now) ? ", but is stale" : "")};
}

Reply carry_out(const AddException& command, Stages& stages, const Random& random, const Now& now, Events& events) {
    Result<> allowed = takes_exceptions(stages);
    if (allowed) allowed = check_exception(command, *stages.exceptions.state());
    if (!allowed) return {.message = std::unexpected(allowed.error())};

    // What time has brought is no effect of the command.
    stages.settle(std::nullopt, random, now, events);
    const rtr::SharedSnapshot before = stages.serials.snapshot();
    const std::size_t suspended = stages.exceptions.state()->suspended.size();
    stages.exceptions.add({{.rule = {.comment = command.rule.comment, .what = command.rule.what},
                            .by = command.by,
                            .since = now.wall,
                            .until = {now.wall + command.duration, now.steady + command.duration}}},
                          events);
    const Exception made = stages.exceptions.state()->in_force.back();
    stages.settle(Cause::exception, random, now, events);

    const Effect effect = effect_since(before, stages);
    const std::string what = fmt::format("{}, until {}", rule_text(made), format_time(made.until.wall));
    Reply reply{.message = command.dry_run ? "would " + what : fmt::format("exception {}: {}", made.id, what),
                .effect = effect,
                .exception = made,
                .warnings = warnings_for(made, effect, *stages.serials.snapshot()->table)};
    if (const std::vector<Exception>& all = stages.exceptions.state()->suspended; all.size() > suspended) {
        const std::vector<Exception> ousted(all.begin() + static_cast<std::ptrdiff_t>(suspended), all.end());
        reply.warnings.push_back("--protect never goes against a local rule, so this suspends: " +
                                 first_few(ousted, rule_text));
    }
    if (stages.is_stale(now) && !stages.policy.serve_stale) {
        reply.warnings.emplace_back("the data is stale, so routers get no table, with or without this");
    }
    return reply;
}

Reply carry_out(const RemoveException& command, Stages& stages, const Random& random, const Now& now, Events& events) {
    if (const Result<> allowed = takes_exceptions(stages); !allowed)
        return {.message = std::unexpected(allowed.error())};
    stages.settle(std::nullopt, random, now, events);
    const SharedExceptions state = stages.exceptions.state();
    const auto found = std::ranges::find(state->in_force, command.id, &Exception::id);
    if (found == state->in_force.end()) {
        const bool has_been = command.id > 0 && command.id <= state->last_id;
        return {.message = fail("exception {} {}; see `ccrtrctl exception list`", command.id,
                                has_been ? "has ended already" : "does not exist")};
    }

    const rtr::SharedSnapshot before = stages.serials.snapshot();
    stages.exceptions.end([&](const Exception& one) { return one.id == command.id; }, Exceptions::Why::removed, events,
                          command.by);
    stages.settle(Cause::exception, random, now, events);
    Reply reply{.message = fmt::format("{} exception {}: {}", command.dry_run ? "would remove" : "removed", command.id,
                                       rule_text(*found)),
                .effect = effect_since(before, stages),
                .exception = *found};
    if (found->protects)
        reply.warnings.emplace_back("--protect does not renew it until the route has been sound again");
    return reply;
}

Reply DryRuns::answer(const Command& command, const Stages& stages, const Now& now) {
    const auto try_out = [&] {
        Stages copy = stages;
        Events unheard;
        const Random any = [] { return 0U; };
        Reply reply = std::visit([&](const auto& what) { return carry_out(what, copy, any, now, unheard); }, command);
        if (reply.effect) reply.effect->serial = stages.serials.snapshot()->serial;
        return reply;
    };
    if (!std::holds_alternative<Accept>(command) || stages.follower) return try_out();
    const std::optional<Acceptable> file = next_to_accept(stages.sources, stages.guard, stages.policy, now);
    const Key key{stages.serials.snapshot(), stages.guard.state(),
                  stages.exceptions.state(), stages.rules,
                  stages.protected_routes,   file ? file->run->data : nullptr,
                  file && file->refused_by};
    return accept_.get(key, [&] {
        tried_at_ = now.steady;
        return try_out();
    });
}

void DryRuns::forget_old(const Now& now) {
    if (now.steady - tried_at_ > dry_run_kept) accept_ = {};
}

}  // namespace ccrtrd::engine
