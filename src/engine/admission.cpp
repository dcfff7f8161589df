#include "ccrtrd/engine/admission.hpp"

#include "ccrtrd/engine/expiry.hpp"

namespace ccrtrd::engine {

std::optional<Refusal> admit(const Run& run, const Run* last, const Policy& policy, const Now& now) {
    const Dataset& data = run.data;
    if (!data.has_roas) return Refusal{run.file, Cause::no_roas, "it has no ROA aspect, so it is not a table"};
    if (data.produced_at > now.wall + clock_tolerance) {
        return Refusal{run.file, Cause::ahead,
                       fmt::format("it is dated {}, {} ahead of the clock; check the clock here and at the validator",
                                   format_time(data.produced_at), format_duration(data.produced_at - now.wall))};
    }
    if (policy.guards() && !has_live_vrp(data, now.wall)) {
        return Refusal{run.file, Cause::no_vrps,
                       fmt::format("it has no VRP{}", data.table->counts().vrps() == 0 ? "" : " that has not expired")};
    }
    // A date that is stale or yet to come must not bar every later file.
    if (last != nullptr && data.produced_at < last->data.produced_at && !policy.too_old(last->age(now)) &&
        last->data.produced_at <= now.wall) {
        return Refusal{run.file, Cause::older,
                       fmt::format("it is dated {}, before the last file taken ({})", format_time(data.produced_at),
                                   format_time(last->data.produced_at))};
    }
    return std::nullopt;
}

}  // namespace ccrtrd::engine
