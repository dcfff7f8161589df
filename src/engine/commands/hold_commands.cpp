// `ccrtrctl accept` and `ccrtrctl hold`.
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "commands/commands.hpp"
#include "guard/holds.hpp"
#include "report/report.hpp"

namespace ccrtrd::engine {
namespace {

constexpr const char* nothing_on_a_follower = "a follower holds nothing back; run this on its leader";

// All that has an ID, in words.
std::map<AcceptId, std::string> list_waiting(const Failover& failover) {
    std::map<AcceptId, std::string> waiting;
    const Guard& guard = failover.guard;
    for (std::size_t index = 0; index < guard.withheld().size(); ++index) {
        const AcceptId id = guard.state()->holds[index].id;
        waiting[id] = fmt::format("hold {}, the withdrawal of {} that {} lacks", id,
                                  count_of(guard.withheld()[index]->counts().total(), "record"), guard.file()->file);
    }
    for (const PassedOver& file : failover.passed_over()) {
        waiting[file.id] = fmt::format("{} (ID {}), the {} file of {} with {}", file.run->file, file.id,
                                       file.refused ? "refused" : "unused", format_time(file.run->written),
                                       count_of(file.run->table()->counts().vrps(), "VRP"));
    }
    return waiting;
}

// The one that the operator means, or nothing if none waits.
Result<std::optional<AcceptId>> choose_among(const std::map<AcceptId, std::string>& waiting, std::optional<AcceptId> id,
                                             std::string_view command) {
    if (id ? waiting.contains(*id) : waiting.size() <= 1) {
        return id || waiting.empty() ? id : std::optional(waiting.begin()->first);
    }
    std::vector<std::string> choices;
    choices.reserve(waiting.size());
    for (const auto& [its_id, words] : waiting) {
        choices.push_back(fmt::format("`ccrtrctl {} {}` for {}", command, its_id, words));
    }
    const std::string mistake = id ? fmt::format("{} takes nothing with ID {} now", command, *id)
                                   : fmt::format("{} things wait, so say which one you mean", waiting.size());
    if (choices.empty()) return fail("{}; see `ccrtrctl held`", mistake);
    return fail("{}: {}", mistake, fmt::join(choices, "; "));
}

// Returns whether the table has another file or fewer holds by it.
bool accept_one(AcceptId id, Stages& stages, const Random& random, const Context& context) {
    Failover& failover = *stages.failover();
    std::optional<Update> update;
    if (failover.guard.find_hold(id) != nullptr) {
        failover.guard.accept_hold(id, context);
        update = failover.update_by_guard(Cause::accept);
    } else {
        const PassedOver file = *std::ranges::find(failover.passed_over(), id, &PassedOver::id);
        update = failover.accept(file, stages.sources, stages.snapshot(), context);
    }
    if (update) stages.publisher.publish(*update, random, context);
    return update.has_value();
}

}  // namespace

Reply carry_out(const Accept& command, Stages& stages, const Random& random, const Now& now, Events& events) {
    if (stages.is_follower()) return {.message = fail("{}", nothing_on_a_follower)};
    // What time has brought is no effect of the command.
    stages.choose_and_publish(std::nullopt, random, now, events);
    Guard& guard = stages.failover()->guard;
    const std::map<AcceptId, std::string> waiting = list_waiting(*stages.failover());
    const Result<std::optional<AcceptId>> id = choose_among(waiting, command.id, "accept");
    if (!id) return {.message = std::unexpected(id.error())};

    std::vector<std::string> taken;
    if (*id) taken.push_back(waiting.at(**id));
    if (!guard.state()->gone.empty()) taken.push_back("the loss of " + names_of(guard.state()->gone));
    if (has_table_shrunk(*guard.state(), now)) taken.emplace_back("the smaller size of the table");
    if (taken.empty()) return {.message = "nothing is waiting"};

    const rtr::SharedSnapshot before = stages.snapshot();
    const bool is_served = !*id || accept_one(**id, stages, random, {stages.policy, now, events});
    guard.accept_size_and_anchors(now);
    stages.choose_and_publish(std::nullopt, random, now, events);

    const std::string what = fmt::format("{}", fmt::join(taken, ", and "));
    const std::optional<Effect> effect = before ? std::optional(effect_since(before, stages)) : std::nullopt;
    if (command.dry_run) {
        const std::string which = waiting.size() > 1 ? fmt::format(" {}", **id) : "";
        return {.message = fmt::format("accept{} would take {}", which, what), .effect = effect};
    }
    const rtr::Snapshot& snapshot = *stages.snapshot();
    const std::string done = fmt::format(
        "accepted {}{}; serial {} is from {}, and has {}{}", what, is_served ? "" : ", as a standby", snapshot.serial,
        guard.let_through()->source, to_string(snapshot.table->counts()), stages.is_stale(now) ? ", but is stale" : "");
    events.emplace_back(event::Accepted{done});
    return {.message = done, .effect = effect};
}

Reply carry_out(const ExtendHold& command, Stages& stages, const Random& random, const Now& now, Events& events) {
    if (stages.is_follower()) return {.message = fail("{}", nothing_on_a_follower)};
    if (command.duration <= Seconds(0)) return {.message = fail("a hold is kept longer by 1s at least")};
    stages.choose_and_publish(std::nullopt, random, now, events);
    Guard& guard = stages.failover()->guard;
    std::map<AcceptId, std::string> holds = list_waiting(*stages.failover());
    std::erase_if(holds, [&guard](const auto& entry) { return guard.find_hold(entry.first) == nullptr; });
    const Result<std::optional<AcceptId>> chosen = choose_among(holds, command.id, "hold");
    if (!chosen) return {.message = std::unexpected(chosen.error())};
    if (!*chosen) return {.message = fail("nothing is held")};

    const AcceptId id = **chosen;
    const Policy& policy = stages.policy;
    const std::optional<Time> until = confirmable_at(*guard.state(), *guard.find_hold(id), policy);
    if (!until) return {.message = fail("hold {} needs no more time: no file can confirm so large a loss", id)};
    const Time wanted = std::max(*until, now.wall) + std::min(command.duration, longest_exception);
    // A validator needs about --hold-time to write the file that confirms the loss before routers lose their table.
    const Time stale_at = now.wall + policy.max_age - guard.let_through()->freshness().at(now);
    const Time granted = policy.max_age > Seconds(0) ? std::min(wanted, stale_at - policy.hold_time) : wanted;
    if (granted <= std::max(*until, now.wall)) {
        return {.message = fail("hold {} cannot be kept longer, since the table is stale from {} on", id,
                                format_time(stale_at))};
    }
    guard.extend_hold(id, granted - *until);
    events.emplace_back(event::HoldExtended{id, granted});
    stages.choose_and_publish(std::nullopt, random, now, events);
    const std::string limit =
        fmt::format("; that is the limit, since the table is stale from {} on", format_time(stale_at));
    return {.message = fmt::format("hold {} is kept until a file of {} or later confirms it{}", id,
                                   format_time(granted), granted < wanted ? limit : "")};
}

}  // namespace ccrtrd::engine
