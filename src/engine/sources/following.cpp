#include "sources/following.hpp"

#include <algorithm>

namespace ccrtrd::engine {

Following::Following(SharedRun stored) : table_(std::move(stored)) {
    if (table_) revision_ = Revision(table_->table());
}

SharedGuardState Following::state() const {
    return std::make_shared<const GuardState>(GuardState{.file = table_, .let_through = table_});
}

void Following::conclude(SourceList& leaders, const rtr::SharedSnapshot& served, const Context& context) {
    const TableInUse in_use{table_, revision_, served};
    leaders.compare_with(in_use);
    candidates_ = assess(leaders.all(), in_use, context);
    order_.update(leaders.all(), in_use, context);
    for (std::size_t index = 0; index < candidates_.size(); ++index) {
        const Source& leader = leaders.all()[index];
        if (order_.lies_in_past(index)) {
            candidates_[index].behind = fmt::format("its serial {} lies in this cache's past", leader.rtr->serial);
        } else if (const std::optional<rtr::Serial> lacked = order_.lacks(index)) {
            candidates_[index].behind =
                fmt::format("it has lacked serial {} of another leader for --failover-after", *lacked);
        }
    }
}

// Of a leader that has no table to give at this moment. A switch may make routers reload, so a short silence of the
// leader in use is no reason for one.
bool Following::is_worth_waiting_for(const Source& leader, const Context& context) const {
    const auto& [policy, now, events] = context;
    if (leader.has_fault(Fault::Kind::no_data)) return false;
    if (leader.progress.is_awaited(now)) return true;
    if (!table_ || leader.spec.name != table_->source || is_stale(*table_, policy, now)) return false;
    return now.steady - (leader.rtr ? leader.rtr->last_table : table_->freshness().born) < policy.failover_after;
}

std::optional<std::size_t> Following::choose(std::span<const Source> leaders, const Context& context) const {
    std::optional<std::size_t> better_than_none;
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        if (!has_table(leaders[index])) {
            if (!order_.lacks(index) && is_worth_waiting_for(leaders[index], context)) return std::nullopt;
        } else if (!order_.lies_in_past(index) && !candidates_[index].barred) {
            if (candidates_[index].is_live()) return index;
            if (!better_than_none) better_than_none = index;
        }
    }
    if (better_than_none) return better_than_none;
    // With no other to turn to, we go along with our leader into a new session.
    const std::size_t in_use = place_in_use(leaders, table_);
    const bool answers = in_use < leaders.size() && has_table(leaders[in_use]) && !order_.lies_in_past(in_use);
    return answers ? std::optional(in_use) : std::nullopt;
}

std::optional<Update> Following::next(SourceList& leaders, const rtr::SharedSnapshot& served, const Context& context) {
    conclude(leaders, served, context);
    const std::span<const Source> all = leaders.all();
    const std::optional<std::size_t> index = choose(all, context);
    if (!index) {
        const auto has_no_data = [](const Source& leader) { return leader.has_fault(Fault::Kind::no_data); };
        const auto may_have_data = [&](const Source& leader) {
            return has_table(leader) || is_worth_waiting_for(leader, context);
        };
        if (std::ranges::any_of(all, has_no_data) && std::ranges::none_of(all, may_have_data))
            table_ = disowned(table_);
        return std::nullopt;
    }

    const Source& leader = all[*index];
    if (!table_ || table_->source != leader.spec.name) {
        const std::string from = table_ ? table_->source : "";
        context.events.emplace_back(event::Switched{.from = from, .to = leader.spec.name, .leaders = true});
    }
    table_ = leader.taken;
    revision_ = revision_.then(table_->table(), leader.comparison.delta());
    if (served && served->session == leader.rtr->session && served->serial == leader.rtr->serial) return std::nullopt;
    return Update{revision_, table_, Cause::leader, Update::Load{table_, context.now.steady},
                  Update::Numbering{leader.rtr->session, leader.rtr->serial}};
}

}  // namespace ccrtrd::engine
