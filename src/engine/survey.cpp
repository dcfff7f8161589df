#include "survey.hpp"

namespace ccrtrd::engine {
namespace {

constexpr Seconds drastic_lasts = std::chrono::hours(1);

std::size_t count_as0(const rtr::Table& table) {
    return static_cast<std::size_t>(std::ranges::count(table.ipv4, 0U, &rtr::Vrp4::asn) +
                                    std::ranges::count(table.ipv6, 0U, &rtr::Vrp6::asn));
}

// No registry hands out a larger block than an IPv4 /8 or an IPv6 /12.
std::optional<rtr::Vrp> too_short_in(const rtr::Table& announced) {
    std::optional<rtr::Vrp> found;
    for_each_vrp(announced, [&](const rtr::Vrp& vrp) {
        const unsigned shortest = vrp.prefix.family == rtr::Family::ipv4 ? 8 : 12;
        if (!found && vrp.prefix.length < shortest) found = vrp;
    });
    return found;
}

std::size_t size_before(const rtr::Step& step, std::size_t after) {
    return after + step.delta.withdrawn.counts().total() - step.delta.announced.counts().total();
}

bool is_much(std::size_t records, std::size_t of) { return records > std::max<std::size_t>(1000, of / 10); }

std::optional<DrasticUpdate> drastic_in(const rtr::Step& step, std::size_t after, const Now& time) {
    const std::size_t before = size_before(step, after);
    if (const std::optional<rtr::Vrp> vrp = too_short_in(step.delta.announced)) {
        return DrasticUpdate{DrasticUpdate::Kind::short_vrp, time, step.to, before, after, *vrp};
    }
    if (after <= before || !is_much(after - before, before)) return std::nullopt;
    return DrasticUpdate{DrasticUpdate::Kind::grew, time, step.to, before, after};
}

std::optional<DrasticUpdate> unguarded_loss_in(const rtr::Step& step, const rtr::Counts& after,
                                               const Survey::Unguarded& unguarded, const Now& time) {
    const rtr::Counts gone = step.delta.withdrawn.counts();
    const rtr::Counts before = after + gone - step.delta.announced.counts();
    if (unguarded.by_expiry && is_much(gone.total(), before.total())) {
        return DrasticUpdate{DrasticUpdate::Kind::expired, time, step.to, before.total(), after.total()};
    }
    if (!unguarded.no_aspa_aspect || !is_much(gone.aspas, before.aspas)) return std::nullopt;
    return DrasticUpdate{DrasticUpdate::Kind::no_aspas, time, step.to, before.aspas, after.aspas};
}

}  // namespace

void Survey::see(const rtr::Snapshot& snapshot, const Now& now, Events& events, const Unguarded& unguarded) {
    const std::pair current(snapshot.session, snapshot.serial);
    if (seen_ == current) return;
    const bool warned = many_as0().has_value();
    const rtr::Counts counts = snapshot.table->counts();
    const rtr::Step* step = snapshot.history.empty() ? nullptr : snapshot.history.back().get();
    if (step != nullptr && seen_ == std::pair(snapshot.session, step->from)) {
        share_ = {share_.as0 + count_as0(step->delta.announced) - count_as0(step->delta.withdrawn), counts.vrps()};
        std::optional<DrasticUpdate> update = drastic_in(*step, counts.total(), now);
        if (!update) update = unguarded_loss_in(*step, counts, unguarded, now);
        if (update) {
            drastic_ = update;
            events.emplace_back(event::Drastic{*update});
        }
    } else {
        share_ = {count_as0(*snapshot.table), counts.vrps()};
        look_back(snapshot, now);
    }
    seen_ = current;
    if (!warned && many_as0()) events.emplace_back(event::ManyAs0{share_});
}

void Survey::look_back(const rtr::Snapshot& snapshot, const Now& now) {
    std::size_t size = snapshot.table->counts().total();
    for (auto step = snapshot.history.rbegin(); step != snapshot.history.rend() && !drastic_; ++step) {
        const Seconds ago = std::max(now.wall - (*step)->time, Seconds(0));
        if (ago >= drastic_lasts) return;
        drastic_ = drastic_in(**step, size, {(*step)->time, before(now.steady, ago)});
        size = size_before(**step, size);
    }
}

std::optional<As0Share> Survey::many_as0() const {
    // ROAs for AS0 are well under 1% of the RPKI; the RIRs' AS0 trust anchors add several times as many.
    constexpr std::size_t full_size = 100'000;
    const bool many = share_.vrps >= full_size && share_.as0 * 50 > share_.vrps;
    return many ? std::optional(share_) : std::nullopt;
}

std::optional<DrasticUpdate> Survey::drastic(const Now& now) const {
    return drastic_ && now.steady - drastic_->time.steady < drastic_lasts ? drastic_ : std::nullopt;
}

}  // namespace ccrtrd::engine
