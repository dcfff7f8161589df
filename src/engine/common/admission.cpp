#include "ccrtrd/engine/admission.hpp"

#include "common/expiry.hpp"

namespace ccrtrd::engine {
namespace {

// A date that is stale or yet to come must not bar every later file.
std::optional<std::string> why_older(const Dataset& data, const LastFile& last, const Policy& policy, const Now& now) {
    if (policy.too_old(last.age.at(now))) return std::nullopt;
    if (last.produced_at <= now.wall && data.produced_at < last.produced_at) {
        return fmt::format("it is dated {}, before the last file taken ({})", format_time(data.produced_at),
                           format_time(last.produced_at));
    }
    const Time last_data = std::min(last.age.date, now.wall);
    if (last.age.date <= now.wall + clock_tolerance && data.as_of < last_data - clock_tolerance) {
        return fmt::format("its data is of {}, {} before that of the last file taken", format_time(data.as_of),
                           format_duration(last.age.date - data.as_of));
    }
    return std::nullopt;
}

}  // namespace

std::optional<Refusal> admit(const Run& run, const LastFile* last, const Policy& policy, const Now& now) {
    using enum Refusal::Cause;
    const Dataset& data = *run.data;
    if (!data.has_roas) return Refusal{run.file, no_roas, "it has no ROA aspect, so it is not a table"};
    if (!run.from_rtr() && data.produced_at > now.wall + clock_tolerance) {
        return Refusal{run.file, ahead,
                       fmt::format("it is dated {}, {} ahead of the clock; check the clock here and at the validator",
                                   format_time(data.produced_at), format_duration(data.produced_at - now.wall))};
    }
    if (policy.guards() && count_live_vrps(data, now.wall) == 0) {
        std::string text = data.table->counts().vrps() == 0 ? "it has no VRP" : "it has no VRP that has not expired";
        if (data.bad_records > 0)
            text += fmt::format(", and {} bad records such as {}", data.bad_records, data.first_bad_record);
        return Refusal{run.file, no_vrps, text};
    }
    if (last == nullptr) return std::nullopt;
    if (std::optional<std::string> why = why_older(data, *last, policy, now)) return Refusal{run.file, older, *why};
    return std::nullopt;
}

}  // namespace ccrtrd::engine
