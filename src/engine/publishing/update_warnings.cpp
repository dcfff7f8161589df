#include "publishing/update_warnings.hpp"

#include "common/suspicion.hpp"

namespace ccrtrd::engine {
namespace {

constexpr Seconds drastic_lasts = std::chrono::hours(1);

std::size_t count_as0(const rtr::Table& table) {
    return static_cast<std::size_t>(std::ranges::count(table.ipv4, 0U, &rtr::Vrp4::asn) +
                                    std::ranges::count(table.ipv6, 0U, &rtr::Vrp6::asn));
}

std::optional<rtr::Vrp> too_short_in(const rtr::Table& announced) {
    std::optional<rtr::Vrp> found;
    for_each_vrp(announced, [&](const rtr::Vrp& vrp) {
        if (!found && is_shorter_than_allocations(vrp.prefix)) found = vrp;
    });
    return found;
}

std::size_t size_before(const rtr::Step& step, std::size_t after) {
    return after + step.delta.withdrawn.counts().total() - step.delta.announced.counts().total();
}

// Of the last of `steps`, which led to a table of `after` records.
std::optional<DrasticUpdate> drastic_in(std::span<const std::shared_ptr<const rtr::Step>> steps, std::size_t after,
                                        std::size_t largest, const Now& time) {
    const rtr::Step& step = *steps.back();
    const std::size_t before = size_before(step, after);
    if (const std::optional<rtr::Vrp> vrp = too_short_in(step.delta.announced)) {
        return DrasticUpdate{DrasticUpdate::Kind::short_vrp, time, step.to, before, after, *vrp};
    }
    // A trust anchor that returns is good news, so growth counts from the largest that the table has been.
    std::size_t size = after;
    for (auto earlier = steps.rbegin(); earlier != steps.rend(); ++earlier) {
        size = size_before(**earlier, size);
        largest = std::max(largest, size);
    }
    if (after <= largest || !is_over(10, after - largest, largest)) return std::nullopt;
    return DrasticUpdate{DrasticUpdate::Kind::grew, time, step.to, before, after};
}

std::optional<DrasticUpdate> mass_expiry_in(const rtr::Step& step, std::size_t after, const Now& time) {
    const std::size_t before = size_before(step, after);
    if (!is_over(10, step.delta.withdrawn.counts().total(), before)) return std::nullopt;
    return DrasticUpdate{DrasticUpdate::Kind::expired, time, step.to, before, after};
}

}  // namespace

void UpdateWarnings::see(const rtr::Snapshot& snapshot, const Now& now, Events& events, bool by_expiry) {
    const std::pair current(snapshot.session, snapshot.serial);
    if (seen_ == current) return;
    const bool warned = many_as0().has_value();
    const rtr::Counts counts = snapshot.table->counts();
    const rtr::Step* step = snapshot.history.empty() ? nullptr : snapshot.history.back().get();
    if (step != nullptr && seen_ == std::pair(snapshot.session, step->from)) {
        share_ = {share_.as0 + count_as0(step->delta.announced) - count_as0(step->delta.withdrawn), counts.vrps()};
        std::optional<DrasticUpdate> update = drastic_in(snapshot.history, counts.total(), largest_, now);
        if (!update && by_expiry) update = mass_expiry_in(*step, counts.total(), now);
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

void UpdateWarnings::look_back(const rtr::Snapshot& snapshot, const Now& now) {
    std::size_t size = snapshot.table->counts().total();
    for (std::span steps(snapshot.history); !steps.empty() && !drastic_; steps = steps.first(steps.size() - 1)) {
        const rtr::Step& step = *steps.back();
        const Seconds ago = std::max(now.wall - step.time, Seconds(0));
        if (ago >= drastic_lasts) return;
        drastic_ = drastic_in(steps, size, 0, {step.time, before(now.steady, ago)});
        size = size_before(step, size);
    }
}

std::optional<As0Share> UpdateWarnings::many_as0() const {
    // ROAs for AS0 are well under 1% of the RPKI; the RIRs' AS0 trust anchors add several times as many.
    const bool many = share_.vrps >= global_size && share_.as0 * 50 > share_.vrps;
    return many ? std::optional(share_) : std::nullopt;
}

std::optional<DrasticUpdate> UpdateWarnings::drastic(const Now& now) const {
    return drastic_ && now.steady - drastic_->time.steady < drastic_lasts ? drastic_ : std::nullopt;
}

}  // namespace ccrtrd::engine
