#include "model/laws.hpp"

#include "ccrtrd/engine/records.hpp"
#include "support/catch.hpp"

namespace model {
namespace {

using namespace std::chrono_literals;
using Code = engine::Problem::Code;
using State = engine::SourceStatus::State;
namespace event = engine::event;

template <class Event>
std::vector<const Event*> events_of(const engine::Outcome& outcome) {
    std::vector<const Event*> found;
    for (const engine::Event& one : outcome.events) {
        if (const auto* wanted = std::get_if<Event>(&one)) found.push_back(wanted);
    }
    return found;
}

bool has_accepted(const engine::Outcome& outcome) { return !events_of<event::Accepted>(outcome).empty(); }

const Validator* validator_named(const Scene& scene, const std::string& name) {
    const auto found = std::ranges::find(scene.listed, name, [](const Validator* one) { return one->spec.name; });
    return found == scene.listed.end() ? nullptr : *found;
}

// Those that can be read, and whose last admitted file is fresh and not far behind another's.
std::vector<const Validator*> live_sources(const Scene& scene) {
    Time newest = Time::min();
    for (const Validator* one : scene.listed) {
        if (one->admitted && !one->speaks_rtr()) newest = std::max(newest, one->admitted->as_of);
    }
    std::vector<const Validator*> live;
    for (const Validator* one : scene.listed) {
        if (one->path != Validator::Path::open || !one->admitted) continue;
        const Time as_of = one->admitted->as_of;
        const bool old = scene.policy().too_old(scene.true_time() - as_of + period) ||
                         as_of + scene.policy().failover_after < newest;
        if (one->speaks_rtr() ? !one->refused : !old) live.push_back(one);
    }
    return live;
}

void keep_time(std::optional<Instant>& since, bool holds, Instant now) {
    if (!holds) since.reset();
    if (holds && !since) since = now;
}

}  // namespace

void require(bool holds, const char* law) {
    if (!holds) FAIL(law);
}

void Laws::forget_history() {
    base_.reset();
    first_lacked_ = withdrawn_on_ = {};
    ages_.clear();
    last_age_.reset();
}

void Laws::note_clock_step(Seconds step, const engine::Policy& policy) {
    last_age_.reset();
    // Over RTR these times are readings of that clock.
    for (std::optional<Time>& written : first_lacked_) {
        if (written && step < 0s) *written += step;
    }
    withdrawn_on_ = {};
    // Data that looked stale may have looked so only because the clock was ahead.
    if (step < 0s) std::erase_if(ages_, [&](const auto& entry) { return policy.too_old(entry.second.age + 1h); });
}

void Laws::note_downtime() { announced_since_ = lacked_since_ = {}; }

void Laws::check_step(const Scene& scene, const engine::Outcome& outcome) {
    const engine::Status& status = *outcome.status;
    for (const engine::Problem& problem : status.problems) {
        ++reached_[name_of(problem.code)];
    }
    if (!status.snapshot) return;
    const Blocks base = blocks_of(*status.data->table);
    check_one_table(scene, base);
    check_second_look(scene, outcome, base);
    check_age(scene, outcome);
    base_ = base;
    was_stale_ = status.stale;
    last_step_ = {status.age, scene.now()};
}

void Laws::check_one_table(const Scene& scene, const Blocks& base) {
    const engine::Status& status = scene.rig.status();
    if (!status.holds.empty()) {
        const Blocks newest = blocks_of(*scene.rig.guard()->file->table());
        require(given_.contains(newest.to_ullong()) && (newest & ~base).none(), "law 1: a union has its newest file");
        if (status.holds.size() > 1) ++reached_["two holds"];
    } else {
        require(given_.contains(base.to_ullong()), "law 1: with no hold, the table is one file");
    }

    const rtr::Snapshot& snapshot = *status.snapshot;
    const auto known = published_.try_emplace({snapshot.session, snapshot.serial}, snapshot.table).first;
    require(known->second == snapshot.table || *known->second == *snapshot.table, "law 1: a serial names one table");
}

// Law 6: no large loss goes out before a later file has confirmed it, in one step or in many.
void Laws::check_second_look(const Scene& scene, const engine::Outcome& outcome, const Blocks& base) {
    const engine::Status& status = *outcome.status;
    const engine::SharedGuardState guard = scene.rig.guard();
    const engine::Run& file = *guard->file;
    const Seconds hold_time = scene.policy().hold_time;
    const auto released = events_of<event::Released>(outcome);
    const auto confirmed = std::ranges::count(released, event::Released::Why::confirmed, &event::Released::why);
    reached_["confirmed"] += static_cast<int>(confirmed);
    if (!status.holds.empty() && !status.held_until()) ++reached_["hold that nothing confirms"];

    Blocks early;
    Blocks dripped;
    for (std::size_t block = 0; block < base.size(); ++block) {
        const bool goes = base_ && (*base_)[block] && !base[block];
        early[block] = goes && file.written - first_lacked_[block].value_or(file.written) < hold_time;
        std::optional<Time>& withdrawn = withdrawn_on_[block];
        if (goes) withdrawn = file.age.date;
        if (base[block] || (withdrawn && file.age.date - *withdrawn >= hold_time)) withdrawn.reset();
        dripped[block] = withdrawn.has_value();
    }
    const bool unguarded =
        has_accepted(outcome) || was_stale_ || scene.skew != 0s ||
        scene.policy().too_old(last_step_.age + std::chrono::floor<Seconds>(scene.now() - last_step_.at));
    if (unguarded || !released.empty()) withdrawn_on_ = {};
    if (!unguarded) {
        require(vrps_in(early) <= 1000 * (1 + released.size()), "law 6: a large loss has had no second look");
        if (released.empty()) require(vrps_in(dripped) <= 1000, "law 6: small losses have added up to a large one");
    }
    if (base_ && !has_accepted(outcome)) {
        require(2 * vrps_in(*base_ & ~base) <= vrps_in(*base_) + 2000, "law 6: most of the table has gone unaccepted");
    }

    const Blocks held = base & ~blocks_of(*file.table());
    for (std::size_t block = 0; block < base.size(); ++block) {
        if (!held[block]) first_lacked_[block].reset();
        if (held[block] && !first_lacked_[block]) first_lacked_[block] = file.written;
    }
    if (base_) return;
    // Of holds that were stored before the laws lost track, only the engine knows the first files.
    for (const engine::Hold& hold : guard->holds) {
        const Blocks its = blocks_of(*hold.records);
        for (std::size_t block = 0; block < base.size(); ++block) {
            if (its[block]) first_lacked_[block] = hold.first.written;
        }
    }
}

void Laws::check_age(const Scene& scene, const engine::Outcome& outcome) {
    const engine::Status& status = *outcome.status;
    const bool dated = !scene.rig.guard()->let_through->from_rtr() && !scene.rig.guard()->let_through->age.observed;
    if (dated) {
        Seen& seen = ages_[{status.source, status.as_of}];
        // A new file with no date of its own gets the clock's, and a clock that is behind gives a date a second time.
        const Validator* writer = validator_named(scene, status.source);
        const bool undated = writer != nullptr && writer->format == Validator::Format::undated_json;
        if (undated && scene.skew < 0s && !events_of<event::Loaded>(outcome).empty() && status.age == 0s) seen = {};
        require(status.age + 1s >= seen.age, "law 3: age only grows");
        if (scene.skew <= 0s) seen = {status.age, scene.now()};
        // If that clock was behind, its date overstates the age, and only the steady clock's count has to last.
        if (undated) seen.age = std::min(seen.age, scene.rig.guard()->let_through->age.least(scene.rig.clock.now));
    }
    if (dated && last_age_ && !has_accepted(outcome)) {
        const Seconds aged = last_age_->age + std::chrono::floor<Seconds>(scene.now() - last_age_->at);
        if (!scene.policy().too_old(aged)) {
            require(!status.stale, "law 3: stale data has replaced fresh");
            require(status.age <= aged + clock_tolerance + 1s, "law 3: the table has gone back in age");
        }
    }
    const bool measurable = dated && !status.stale && status.holds.empty() && scene.skew == 0s &&
                            std::chrono::abs(scene.rig.clock.now.wall - status.as_of - status.age) <= 1s;
    last_age_ = measurable ? std::optional(Seen{status.age, scene.now()}) : std::nullopt;
}

void Laws::check_at_rest(const Scene& scene) {
    check_no_freeze(scene);
    check_clocks(scene);
    check_no_silence(scene);
}

void Laws::check_no_freeze(const Scene& scene) {
    const engine::Status& status = scene.rig.status();
    const auto is_trusty = [](const Validator* one) { return !one->admitted || one->admitted_on_time; };
    const bool clock_is_right = scene.skew == 0s && std::ranges::all_of(scene.listed, is_trusty);
    const std::vector<const Validator*> live = clock_is_right ? live_sources(scene) : std::vector<const Validator*>();
    // Over RTR only news is a sign of life, but for the first source's small table.
    const auto is_known_to_be_fresh = [&](const Validator* one) {
        return !one->speaks_rtr() || one == scene.listed.front();
    };
    if (std::ranges::any_of(live, is_known_to_be_fresh) && status.holds.empty() &&
        scene.now() - scene.listed_at >= engine::longest_first_load) {
        require(status.serving, "law 2: a source is fresh, yet routers get no table");
    }

    Blocks announced = Blocks().set();
    Blocks lacked = Blocks().set();
    bool one_moves_on = false;
    const Time table_date = scene.true_time() - status.age;
    for (const Validator* one : live) {
        announced &= one->admitted->blocks;
        lacked &= ~one->admitted->blocks;
        if (one->speaks_rtr()) continue;
        one_moves_on |= one->admitted->as_of >= table_date && scene.true_time() - one->admitted->as_of <= period;
    }
    const bool only_one_is_in_use = live.size() == 1 && live.front()->spec.name == status.source &&
                                    status.sources.size() == 1 && is_known_to_be_fresh(live.front());
    const bool counts = base_ && (one_moves_on || only_one_is_in_use);
    // Only later files confirm a loss, and none confirms one that takes most of the table.
    const bool confirms = base_ && one_moves_on && (status.holds.empty() || status.held_until());
    const Seconds limit = scene.policy().failover_after + 2 * period;
    for (std::size_t block = 0; block < announced.size(); ++block) {
        keep_time(announced_since_[block], counts && announced[block] && !(*base_)[block], scene.now());
        keep_time(lacked_since_[block], confirms && lacked[block] && (*base_)[block], scene.now());
        require(scene.now() - announced_since_[block].value_or(scene.now()) <= limit,
                "law 2: what all sources announce has not reached routers");
        require(scene.now() - lacked_since_[block].value_or(scene.now()) <= limit + scene.policy().hold_time,
                "law 2: what all sources withdraw is still served");
    }
}

void Laws::check_clocks(const Scene& scene) {
    const engine::Status& status = scene.rig.status();
    if (scene.now() - scene.started >= engine::longest_first_load)
        require(!status.loading, "law 4: queries still wait");
    if (status.snapshot) {
        if (scene.policy().too_old(status.age)) require(status.stale, "law 4: staleness is late");
        const bool awaits_file = scene.now() - scene.started < engine::local_file_moment;
        if (!status.stale && !awaits_file) require(status.serving, "law 4: a fresh table is not served");
    }
    for (std::size_t index = 0; index < scene.listed.size(); ++index) {
        const Validator& one = *scene.listed[index];
        if (one.spec.kind != samples::Kind::local || !one.hung_since) continue;
        if (scene.now() - *one.hung_since < engine::longest_read) continue;
        ++reached_["hang"];
        require(status.sources[index].state == State::missing, "law 4: a source that hangs is not missing");
    }
}

void Laws::check_no_silence(const Scene& scene) {
    const engine::Status& status = scene.rig.status();
    const Validator& first = *scene.listed.front();
    const auto has = [&](Code code) { return scene.rig.problem(code) != nullptr; };
    for (const engine::Problem& problem : status.problems)
        require(!problem.remedy.empty(), "law 5: a problem has no remedy");
    if (!status.serving)
        return require(has(Code::loading) || has(Code::no_data) || has(Code::stale), "law 5: no table");
    require(has(Code::stale) == status.stale && has(Code::holding) == scene.rig.holds(), "law 5: stale or held");

    // The daemon cannot know yet of what lies behind a read that has only just begun to hang.
    if (first.path == Validator::Path::hung && first.has_reported && status.sources[0].state != State::missing) return;
    const bool is_first_file = status.source == first.spec.name && !first.file.damaged && *base_ == first.file.blocks;
    if (is_first_file) return;
    ++reached_["another table than the first source's"];
    require(has(Code::source) || has(Code::refused) || has(Code::holding) || has(Code::stale), "law 5: silence");
    if (status.sources[0].state == State::sound && !status.sources[0].in_use) {
        ++reached_["sound first source not in use"];
        require(has(Code::source), "law 5: a sound first source is not in use");
    }
}

}  // namespace model
