// `ccrtrctl exception`.
#include <algorithm>
#include <utility>

#include "ccrtrd/base/text.hpp"
#include "commands/commands.hpp"
#include "common/words.hpp"
#include "publishing/exception_warnings.hpp"

namespace ccrtrd::engine {
namespace {

Result<> takes_exceptions(const Stages& stages) {
    if (stages.is_follower()) {
        const std::string& leader = stages.table() ? stages.table()->source : stages.sources.all().front().spec.name;
        return fail("a follower serves its leader's table as it is; run this on the leader, {}", leader);
    }
    if (!stages.table()) return fail("there is no table yet that an exception could change; see `ccrtrctl status`");
    return {};
}

// The operator's exception with that rule, or null.
const Exception* find_same(const ExceptionState& state, const slurm::Rule& rule) {
    const auto found = std::ranges::find_if(
        state.in_force, [&rule](const Exception& one) { return !one.protects && one.rule.what == rule.what; });
    return found == state.in_force.end() ? nullptr : &*found;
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
    if (state.in_force.size() - protections >= most_exceptions && find_same(state, command.rule) == nullptr) {
        return fail("{} exceptions are in force, which is the limit; remove some, or write SLURM rules",
                    most_exceptions);
    }
    return {};
}

}  // namespace

Reply carry_out(const AddException& command, Stages& stages, const Random& random, const Now& now, Events& events) {
    Result<> allowed = takes_exceptions(stages);
    if (allowed) allowed = check_exception(command, *stages.publisher.exceptions.state());
    if (!allowed) return {.message = std::unexpected(allowed.error())};

    // What time has brought is no effect of the command.
    stages.choose_and_publish(std::nullopt, random, now, events);
    const rtr::SharedSnapshot before = stages.snapshot();
    const std::size_t suspended = stages.publisher.exceptions.state()->suspended.size();
    Exception made{.rule = {.comment = command.rule.comment, .what = command.rule.what},
                   .by = command.by,
                   .since = now.wall,
                   .until = {now.wall + command.duration, now.steady + command.duration}};
    const SharedExceptions earlier = stages.publisher.exceptions.state();
    const Exception* same = find_same(*earlier, command.rule);
    if (same != nullptr) {
        made.id = same->id;
        made.since = same->since;
        if (made.rule.comment.empty()) made.rule.comment = same->rule.comment;
        stages.publisher.exceptions.replace(made, events);
    } else {
        stages.publisher.exceptions.add({made}, events);
        made.id = stages.publisher.exceptions.state()->last_id;
    }
    stages.choose_and_publish(Cause::exception, random, now, events);

    const Effect effect = effect_since(before, stages);
    const std::string what = fmt::format("{}, until {}", rule_text(made), format_time(made.until.wall));
    Reply reply{.message = command.dry_run ? "would " + what : fmt::format("exception {}: {}", made.id, what),
                .effect = effect,
                .exception = made,
                .risks = risks_of(effect)};
    if (same != nullptr) {
        reply.warnings.push_back(fmt::format("this is exception {} with a new end; it was to end at {}", same->id,
                                             format_time(same->until.wall)));
    } else {
        reply.warnings = warnings_for(made, effect, *stages.snapshot()->table);
    }
    if (const std::vector<Exception>& all = stages.publisher.exceptions.state()->suspended; all.size() > suspended) {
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
    stages.choose_and_publish(std::nullopt, random, now, events);
    const SharedExceptions state = stages.publisher.exceptions.state();
    std::vector<Exception> standing = state->in_force;
    standing.insert(standing.end(), state->suspended.begin(), state->suspended.end());
    const auto found = std::ranges::find(standing, command.id, &Exception::id);
    if (found == standing.end()) {
        const bool has_been = command.id > 0 && command.id <= state->last_id;
        return {.message = fail("exception {} {}; see `ccrtrctl exception list`", command.id,
                                has_been ? "has ended already" : "does not exist")};
    }

    const rtr::SharedSnapshot before = stages.snapshot();
    stages.publisher.exceptions.remove(command.id, command.by, events);
    stages.choose_and_publish(Cause::exception, random, now, events);
    Reply reply{.message = fmt::format("{} exception {}: {}", command.dry_run ? "would remove" : "removed", command.id,
                                       rule_text(*found)),
                .effect = effect_since(before, stages),
                .exception = *found};
    if (found->protects)
        reply.warnings.emplace_back("--protect does not renew it until the route has been sound again");
    return reply;
}

}  // namespace ccrtrd::engine
