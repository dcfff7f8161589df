#include "sources/serial_order.hpp"

#include <algorithm>
#include <utility>

#include "sources/candidates.hpp"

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

bool is_in_past(const Source& leader, const TableInUse& table, const Context& context) {
    const rtr::SharedSnapshot& ours = table.served;
    if (!has_table(leader) || !ours || leader.rtr->session != ours->session) return false;
    const rtr::Serial serial = leader.rtr->serial;
    if (serial == ours->serial || context.policy.too_old(table.run->freshness().at(context.now))) return false;
    return has_left_behind(*ours, serial) ||
           (leader.spec.name != table.run->source && ours->serial - serial < lag_window);
}

}  // namespace

std::optional<rtr::Serial> SerialOrder::lacks(std::size_t leader) const {
    const std::optional<Lack>& lack = tracks_[leader].lack;
    return lack && lack->too_long ? std::optional(lack->serial) : std::nullopt;
}

void SerialOrder::note_serials(std::span<const Source> leaders, const Now& now) {
    tracks_.resize(leaders.size());
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        const Source& leader = leaders[index];
        Track& track = tracks_[index];
        if (!leader.rtr) continue;
        const Instant contact_before = std::exchange(track.last_contact, leader.rtr->last_table);
        if (track.serial == leader.rtr->serial) continue;
        track.changed_by = now.steady;
        if (track.serial) {
            track.changed_after = contact_before;
            const bool jumped = leader.rtr->serial - *track.serial >= lag_window;
            const bool caught_up = track.lack && leader.rtr->serial - track.lack->serial < lag_window;
            if (jumped || caught_up) track.lack.reset();
        }
        track.serial = leader.rtr->serial;
    }
}

// Both are of one session. After a jump, the numbers alone do not say which is the later.
bool SerialOrder::is_ahead(std::size_t other, std::size_t leader, const TableInUse& table) const {
    const rtr::Serial theirs = *tracks_[other].serial;
    const rtr::Serial own = *tracks_[leader].serial;
    if (own - theirs < lag_window) return false;
    if (theirs - own < lag_window) return true;
    const auto is_past = [&](rtr::Serial serial) { return table.served && has_left_behind(*table.served, serial); };
    if (is_past(own) != is_past(theirs)) return is_past(own);
    const auto changed_later = [](const Track& one, const Track& another) {
        return one.changed_after >= another.changed_by && one.changed_by > another.changed_by;
    };
    if (changed_later(tracks_[other], tracks_[leader])) return true;
    if (changed_later(tracks_[leader], tracks_[other])) return false;
    return theirs - own < rtr::Serial{1} << 31U;  // RFC 1982
}

void SerialOrder::note_lack(std::span<const Source> leaders, std::size_t index, const TableInUse& table,
                            const Context& context) {
    const auto& [policy, now, events] = context;
    std::optional<Lack>& lack = tracks_[index].lack;
    std::optional<rtr::Serial> newer;
    for (std::size_t other = 0; other < leaders.size() && leaders[index].rtr; ++other) {
        const bool same_session = leaders[other].rtr && leaders[other].rtr->session == leaders[index].rtr->session;
        if (same_session && is_ahead(other, index, table)) newer = leaders[other].rtr->serial;
    }
    if (!newer) return lack.reset();
    if (!lack) lack = Lack{*newer, now.steady};
    lack->too_long = now.steady - lack->since >= std::max(policy.failover_after, least_lag);
}

void SerialOrder::update(std::span<const Source> leaders, const TableInUse& table, const Context& context) {
    note_serials(leaders, context.now);
    const std::size_t in_use = place_in_use(leaders, table.run);
    // Our history may have skipped another leader's serial. The leader in use then tells which is the later one.
    const auto trails_leader_in_use = [&](std::size_t index) {
        return in_use < leaders.size() && has_table(leaders[in_use]) && has_table(leaders[index]) &&
               leaders[index].rtr->session == leaders[in_use].rtr->session && is_ahead(in_use, index, table);
    };
    for (std::size_t index = 0; index < leaders.size(); ++index) {
        tracks_[index].in_past = is_in_past(leaders[index], table, context) || trails_leader_in_use(index);
        note_lack(leaders, index, table, context);
    }
}

}  // namespace ccrtrd::engine
