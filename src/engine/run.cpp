#include "ccrtrd/engine/run.hpp"

#include <algorithm>

#include "expiry.hpp"

namespace ccrtrd::engine {

Instant before(Instant now, Seconds span) {
    constexpr Seconds century = std::chrono::days(36'500);
    return now - std::clamp(span, -century, century);
}

Age Age::of(Time dated, const Policy& policy, const Now& now) {
    const Seconds ahead = std::max(dated - now.wall, Seconds(0));
    return Age{dated, before(now.steady, -ahead)}.settled(policy, now);
}

Seconds Age::at(const Now& now) const { return dated ? std::max(now.wall - *dated, least(now)) : least(now); }

Age Age::settled(const Policy& policy, const Now& now) const {
    if (policy.too_old(at(now))) return *this;
    return {dated, std::min(born, before(now.steady, at(now)))};
}

Staleness staleness(const Run& run, const Policy& policy, const Now& now) {
    const Dataset& data = *run.data;
    const Seconds age = run.age.at(now);
    if (policy.too_old(age)) return Staleness::too_old;
    if (policy.max_age > Seconds(0) && data.valid_until && data.as_of + age > *data.valid_until) {
        return Staleness::past_validity;
    }
    // Else a validator that stops would leave routers with an empty table that looks healthy.
    if (policy.guards() && data.table->counts().vrps() > 0 && !has_live_vrp(data, now.wall)) {
        return Staleness::all_expired;
    }
    return run.disowned ? Staleness::disowned : Staleness::fresh;
}

}  // namespace ccrtrd::engine
