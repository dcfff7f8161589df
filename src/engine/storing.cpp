#include "storing.hpp"

namespace ccrtrd::engine {
namespace {

bool is_other_file(const Run& stored, const Run& current) {
    return stored.source != current.source || stored.disowned != current.disowned ||
           (!current.from_rtr() && stored.data != current.data);
}

bool names_other_files(const LastFiles& stored, const LastFiles& current) {
    const auto identity = [](const auto& entry) {
        return std::tie(entry.first, entry.second.produced_at, entry.second.undated_body, entry.second.stamp);
    };
    return !std::ranges::equal(stored, current, {}, identity, identity);
}

bool is_major(const Event& event) {
    const auto* published = std::get_if<event::Published>(&event);
    if (published == nullptr || published->change.kind == Change::Kind::none) return false;
    if (published->change.kind != Change::Kind::delta) return true;
    const bool over_rtr =
        published->run->from_rtr() && (published->cause == Cause::source || published->cause == Cause::leader);
    return over_rtr ? !published->change.snapshot->history.back()->delta.announced.empty()
                    : published->cause != Cause::expiry;
}

// Under a clock that is behind, a restart knows no more of the age than the state file says.
bool is_clock_behind(const StoredState& state) {
    const Age& age = state.guard->let_through->age;
    return age.least(state.taken_at) > state.taken_at.wall - age.date + std::chrono::minutes(1);
}

}  // namespace

bool differs_at_all(const StoredState& stored, const StoredState& current) {
    return stored.snapshot != current.snapshot || stored.last_files != current.last_files ||
           stored.guard->file != current.guard->file || stored.guard->most_vrps != current.guard->most_vrps ||
           stored.extras != current.extras || is_clock_behind(current);
}

bool differs_much(const StoredState& stored, const StoredState& current, const Events& events) {
    const GuardState& was = *stored.guard;
    const GuardState& is = *current.guard;
    return std::ranges::any_of(events, is_major) || names_other_files(stored.last_files, current.last_files) ||
           stored.exceptions != current.exceptions || is_other_file(*was.file, *is.file) || was.holds != is.holds ||
           was.trusted != is.trusted || was.gone != is.gone || was.last_id != is.last_id ||
           is.most_vrps < was.most_vrps;
}

}  // namespace ccrtrd::engine
