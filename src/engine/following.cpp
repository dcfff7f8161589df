#include "following.hpp"

#include <algorithm>
#include <utility>

#include "selection.hpp"

namespace ccrtrd::engine {
namespace {

// Serials this close are of one run of the leader. Further apart lies a jump, after a restart or a restored backup.
constexpr rtr::Serial lag_window = 1U << 16U;

// Leaders are asked in turn, so one may seem to lag for so long when it does not.
constexpr Seconds least_lag{3};

// Also true of a serial that we never had, if we have left a later one of the same run by a jump.
bool has_left_behind(const rtr::Snapshot& ours, rtr::Serial serial) {
    return serial != ours.serial && std::ranges::any_of(ours.history, [serial](const auto& step) {
               const bool jumps = std::min(step->to - step->from, step->from - step->to) >= lag_window;
               return step->from == serial || (jumps && step->from - serial < lag_window);
           });
}

bool is_in_past(const Source& leader, const Following::InUse& table, const Policy& policy, const Now& now) {
    const rtr::SharedSnapshot& ours = table.snapshot;
    if (!has_table(leader) || !ours || leader.session != ours->session || leader.serial == ours->serial) return false;
    if (policy.too_old(table.run->age.at(now))) return false;
    return has_left_behind(*ours, leader.serial) ||
           (leader.spec.name != table.run->source && ours->serial - leader.serial < lag_window);
}

// Of a leader that has no table to give at this moment.
bool is_worth_waiting_for(const Source& leader, const Following::InUse& table, const Policy& policy, const Now& now) {
    if (leader.has_no_data) return false;
    if (leader.is_awaited(head_start, now)) return true;
    return table.run && leader.spec.name == table.run->source && !is_stale(*table.run, policy, now) &&
           table.run->age.at(now) < policy.failover_after;
}

}  // namespace

bool has_table(const Source& leader) { return leader.taken && !leader.trouble && !leader.has_no_data; }

std::optional<rtr::Serial> Following::lacks(std::size_t leader) const {
    if (leader >= tracks_.size()) return std::nullopt;
    const std::optional<Lack>& lack = tracks_[leader].lack;
    return lack && lack->too_long ? std::optional(lack->serial) : std::nullopt;
}

void Following::note_serials(std::span<const Source> leaders, const Now& now) {
    tracks_.resize(leaders.size());
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        const Source& leader = leaders[index];
        Track& track = tracks_[index];
        if (!leader.taken) continue;
        const Instant contact_before = std::exchange(track.last_contact, leader.taken->age.born);
        if (track.serial == leader.serial) continue;
        track.changed_by = now.steady;
        if (track.serial) {
            track.changed_after = contact_before;
            const bool jumped = leader.serial - *track.serial >= lag_window;
            const bool caught_up = track.lack && leader.serial - track.lack->serial < lag_window;
            if (jumped || caught_up) track.lack.reset();
        }
        track.serial = leader.serial;
    }
}

// Both are of one session. After a jump, the numbers alone do not say which is the later.
bool Following::is_ahead(std::size_t other, std::size_t leader, const InUse& table) const {
    const rtr::Serial theirs = *tracks_[other].serial;
    const rtr::Serial own = *tracks_[leader].serial;
    if (own - theirs < lag_window) return false;
    if (theirs - own < lag_window) return true;
    const auto is_past = [&](rtr::Serial serial) { return table.snapshot && has_left_behind(*table.snapshot, serial); };
    if (is_past(own) != is_past(theirs)) return is_past(own);
    const auto changed_later = [](const Track& one, const Track& another) {
        return one.changed_after >= another.changed_by && one.changed_by > another.changed_by;
    };
    if (changed_later(tracks_[other], tracks_[leader])) return true;
    if (changed_later(tracks_[leader], tracks_[other])) return false;
    return theirs - own < rtr::Serial{1} << 31U;  // RFC 1982
}

void Following::note_lack(std::span<const Source> leaders, std::size_t index, const InUse& table, const Policy& policy,
                          const Now& now) {
    std::optional<Lack>& lack = tracks_[index].lack;
    std::optional<rtr::Serial> newer;
    for (std::size_t other = 0; other < leaders.size() && leaders[index].taken; ++other) {
        const bool same_session = leaders[other].taken && leaders[other].session == leaders[index].session;
        if (same_session && is_ahead(other, index, table)) newer = leaders[other].serial;
    }
    if (!newer) return lack.reset();
    if (!lack) lack = Lack{*newer, now.steady};
    lack->too_long = now.steady - lack->since >= std::max(policy.failover_after, least_lag);
}

Following::Decision Following::decide(std::span<const Source> leaders, const InUse& table, const Policy& policy,
                                      const Now& now) {
    note_serials(leaders, now);
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        tracks_[index].in_past = is_in_past(leaders[index], table, policy, now);
        note_lack(leaders, index, table, policy, now);
    }

    std::optional<std::size_t> lagging;
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        if (!has_table(leaders[index])) {
            if (!lacks(index) && is_worth_waiting_for(leaders[index], table, policy, now)) return {};
        } else if (!tracks_[index].in_past) {
            if (!lacks(index)) return {index};
            if (!lagging) lagging = index;
        }
    }
    // One that lags is better than none.
    if (lagging) return {lagging};
    return {.none_has_data =
                std::ranges::any_of(leaders, &Source::has_no_data) && std::ranges::none_of(leaders, has_table)};
}

}  // namespace ccrtrd::engine
