#include "ccrtrd/engine/mirror.hpp"

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/publisher.hpp"

namespace ccrtrd::engine {
namespace {

// At a start, how long an earlier-listed leader may take before a later one is followed.
constexpr Seconds head_start{2};

// A leader is asked every second, so a shorter gap between answers is no silence.
constexpr Seconds least_silence{3};

// A leader this little behind lags. Further back lies a jump after a restored backup.
constexpr rtr::Serial lag_window = 1U << 16U;

}  // namespace

Mirror::Mirror(const Policy& policy, std::span<const std::string> leaders, std::optional<Memory> stored, const Now& now)
    : policy_(policy), started_(now.steady), contact_(now), changed_at_(now.wall) {
    for (const std::string& name : leaders) leaders_.push_back({.name = name});
    if (!stored) return;
    snapshot_ = std::move(stored->snapshot);
    current_ = stored->base->source;
    const Seconds since = std::max(now.wall - stored->base->data.as_of, Seconds(0));
    contact_ = {now.wall - since, now.steady - since};
    if (!snapshot_->history.empty()) changed_at_ = snapshot_->history.back()->time;
}

void Mirror::hear(std::size_t index, Answer answer, const Now& now) {
    Leader& leader = leaders_.at(index);
    const bool failed_before = leader.answer && !*leader.answer;
    if (!answer && !failed_before) notes_.warning("leader {}: {}", leader.name, answer.error());
    if (answer && !*answer && !leader.has_no_data()) notes_.warning("leader {} has no data", leader.name);
    if (answer && *answer && leader.answer && leader.holding() == nullptr) {
        notes_.info("leader {} has a table again", leader.name);
    }
    if (answer && *answer) leader.last_table = now;
    leader.answer = std::move(answer);
}

// Leaders' tables are never dated, so no clock that can be set plays a part.
Seconds Mirror::silence(const Now& now) const { return std::chrono::floor<Seconds>(now.steady - contact_.steady); }

bool Mirror::stale(const Now& now) const { return snapshot_ && (leaders_have_none_ || policy_.too_old(silence(now))); }

bool Mirror::loading(const Now& now) const {
    return !serving(now) && now.steady - started_ < longest_first_load &&
           std::ranges::any_of(leaders_, [](const Leader& leader) { return !leader.answer; });
}

bool Mirror::lies_in_past(const Leader& leader, const Now& now) const {
    const rtr::Holding* theirs = leader.holding();
    if (theirs == nullptr || !snapshot_ || theirs->session != snapshot_->session) return false;
    if (theirs->serial == snapshot_->serial || policy_.too_old(silence(now))) return false;
    return snapshot_->knows(theirs->serial) ||
           (leader.name != current_ && snapshot_->serial - theirs->serial < lag_window);
}

// Of a leader that has no table to give at this moment.
bool Mirror::worth_waiting_for(const Leader& leader, const Now& now) const {
    if (leader.has_no_data()) return false;
    if (!leader.answer && now.steady - started_ < head_start) return true;
    return snapshot_ && !stale(now) && leader.name == current_ && !leader.in_past &&
           silence(now) < policy_.failover_after;
}

void Mirror::settle(const Now& now) {
    // One that hangs reports nothing until its query times out, and its last answer must not stand till then.
    const Seconds patience = std::max(policy_.failover_after, least_silence);
    for (std::size_t index = 0; index < leaders_.size(); ++index) {
        const Leader& leader = leaders_[index];
        if (leader.holding() != nullptr && now.steady - leader.last_table->steady > patience) {
            hear(index, fail("it has not answered for over {}", format_duration(patience)), now);
        }
    }
    for (Leader& leader : leaders_) leader.in_past = lies_in_past(leader, now);
    const auto first = std::ranges::find_if(leaders_, [&](const Leader& leader) {
        return leader.holding() != nullptr ? !leader.in_past : worth_waiting_for(leader, now);
    });
    if (first == leaders_.end()) {
        if (std::ranges::any_of(leaders_, &Leader::has_no_data)) {
            leaders_have_none_ = std::ranges::none_of(leaders_, &Leader::holding);
        }
    } else if (first->holding() != nullptr) {
        follow(*first, now);
    }
    if (stale(now) != std::exchange(was_stale_, stale(now))) {
        if (was_stale_) {
            notes_.warning("the data is stale: {}", leaders_have_none_ ? "no leader that answers has a table"
                                                                       : "no leader has given one for --max-age");
        } else {
            notes_.info("the data is fresh again");
        }
    }
}

void Mirror::follow(const Leader& leader, const Now& now) {
    if (leader.name != current_) notes_.info("following {}", leader.name);
    current_ = leader.name;
    contact_ = *leader.last_table;
    leaders_have_none_ = false;
    const rtr::Holding& theirs = *leader.holding();
    const bool changed = !snapshot_ || theirs.session != snapshot_->session || theirs.serial != snapshot_->serial;
    if (changed) take(leader, now);
    // The time of the last contact is worth a write only now and then.
    if (changed || !stored_run_ || stored_run_->source != current_ ||
        std::chrono::abs(contact_.wall - stored_run_->data.as_of) > std::chrono::minutes(10)) {
        const Dataset data{.produced_at = contact_.wall, .as_of = contact_.wall, .table = snapshot_->table};
        stored_run_ = std::make_shared<const Run>(Run{current_, current_, data, contact_.steady});
    }
}

void Mirror::take(const Leader& leader, const Now& now) {
    const rtr::Holding& theirs = *leader.holding();
    std::string change = fmt::format("Session ID {}", theirs.session);
    if (snapshot_ && theirs.session == snapshot_->session && !snapshot_->knows(theirs.serial)) {
        rtr::Step step{snapshot_->serial, theirs.serial, now.wall, diff(*snapshot_->table, *theirs.table)};
        change = summary_of(step.delta);
        snapshot_ = std::make_shared<const rtr::Snapshot>(advance(*snapshot_, theirs.table, std::move(step)));
    } else {
        snapshot_ = std::make_shared<const rtr::Snapshot>(rtr::Snapshot{theirs.session, theirs.serial, theirs.table});
    }
    changed_at_ = now.wall;
    ++loads_;
    notes_.info("loaded {}: {}; {}; serial {}", leader.name, to_string(theirs.table->counts()), change, theirs.serial);
}

SourceStatus Mirror::status_of(Leader& leader, const Now& now) {
    using State = SourceStatus::State;
    SourceStatus status{.name = leader.name, .in_use = snapshot_ && leader.name == current_};
    if (leader.last_table) {
        status.last_read = leader.last_table->wall;
        status.age = std::chrono::floor<Seconds>(now.steady - leader.last_table->steady);
    }
    if (const rtr::Holding* theirs = leader.holding()) {
        status.state = leader.in_past ? State::behind : State::sound;
        if (leader.in_past) status.detail = fmt::format("its serial {} lies in this cache's past", theirs->serial);
        status.counts = theirs->table->counts();
        if (snapshot_ &&
            (leader.compared[0].lock() != snapshot_->table || leader.compared[1].lock() != theirs->table)) {
            const rtr::Delta delta = diff(*snapshot_->table, *theirs->table);
            leader.differs = delta.announced.counts().total() + delta.withdrawn.counts().total();
            leader.compared[0] = snapshot_->table;
            leader.compared[1] = theirs->table;
        }
        status.differs = leader.differs;
    } else if (leader.answer) {
        status.state = leader.has_no_data() ? State::stale : State::missing;
        status.detail = leader.has_no_data() ? "it answers No Data Available" : leader.answer->error();
    }
    return status;
}

Status Mirror::status(const Now& now) {
    Status status{.follower = true, .loading = loading(now), .serving = serving(now), .stale = stale(now)};
    status.snapshot = snapshot_;
    if (snapshot_) {
        status.age = silence(now);
        status.as_of = contact_.wall;
        status.changed_at = changed_at_;
        status.source = current_;
    }
    status.max_age = policy_.max_age;
    status.loads = loads_;

    constexpr auto remedy = "Run `ccrtrctl status` on the leader, and check the path to it.";
    if (status.loading) {
        status.problems.push_back({"loading", "the first table is still being fetched", "Wait a moment."});
    } else if (!snapshot_) {
        status.problems.push_back({"no_data", "no leader has given a table, so routers get No Data Available", remedy});
    } else if (status.stale) {
        status.problems.push_back({"stale",
                                   leaders_have_none_
                                       ? std::string("no leader that answers has a table")
                                       : fmt::format("no leader has given a table for {}", format_duration(status.age)),
                                   remedy});
    }
    for (Leader& leader : leaders_) {
        const SourceStatus& source = status.sources.emplace_back(status_of(leader, now));
        if (source.detail.empty()) continue;
        status.problems.push_back({"source", fmt::format("leader {}: {}", source.name, source.detail), remedy});
    }
    return status;
}

std::optional<Memory> Mirror::memory() const {
    if (!stored_run_) return std::nullopt;
    return Memory{.snapshot = snapshot_, .base = stored_run_};
}

}  // namespace ccrtrd::engine
