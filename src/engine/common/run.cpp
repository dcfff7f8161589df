#include "ccrtrd/engine/run.hpp"

#include <algorithm>

#include "common/expiry.hpp"
#include "common/suspicion.hpp"

namespace ccrtrd::engine {

Instant before(Instant now, Seconds span) {
    constexpr Seconds century = std::chrono::days(36'500);
    return now - std::clamp(span, -century, century);
}

Age Age::of(Time date, const Policy& policy, const Now& now) {
    const Seconds ahead = std::max(date - now.wall, Seconds(0));
    return Age{date, before(now.steady, -ahead)}.settled(policy, now);
}

Seconds Age::at(const Now& now) const { return observed ? least(now) : std::max(now.wall - date, least(now)); }

Age Age::settled(const Policy& policy, const Now& now) const {
    if (policy.too_old(at(now))) return *this;
    return {date, std::min(born, before(now.steady, at(now))), observed};
}

SharedRun stepped(const SharedRun& run, Seconds by) {
    return changed(run, [by](Run& copy) {
        copy.age = copy.age.stepped(by);
        if (copy.contact) copy.contact = copy.contact->stepped(by);
        if (copy.from_rtr()) copy.written += by;
    });
}

SharedRun disowned(const SharedRun& run) {
    return run && run->disowned ? run : changed(run, [](Run& copy) { copy.disowned = true; });
}

Staleness staleness(const Run& run, const Policy& policy, const Now& now) {
    const Dataset& data = *run.data;
    const Seconds age = run.freshness().at(now);
    if (policy.too_old(age)) return Staleness::too_old;
    const bool ages = policy.max_age > Seconds(0);
    if (ages && data.valid_until && run.as_of() + age > *data.valid_until) return Staleness::past_validity;

    // Else a validator that stops would leave routers with a table that drains away, and looks healthy.
    const std::size_t vrps = data.table->counts().vrps();
    const std::size_t expired = count_expired_vrps(data, now.wall);
    if (ages && is_over(10, expired, vrps)) return Staleness::expired;
    if (policy.guards() && vrps > 0 && expired == vrps) return Staleness::expired;
    return run.disowned ? Staleness::disowned : Staleness::fresh;
}

}  // namespace ccrtrd::engine
