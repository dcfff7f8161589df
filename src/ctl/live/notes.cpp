#include "live/notes.hpp"

#include "command.hpp"

namespace ccrtrd::ctl {

void tell_caveats(const api::Caveats& caveats) {
    if (caveats.stale.value_or(false)) warn("this comes from stale data; see ccrtrctl status");
    if (caveats.kept && *caveats.kept == api::Kept::memory) {
        complain(
            "note: only the last day, which is in memory, was searched; with --state-dir and --keep-history, ccrtrd "
            "keeps more");
    }
    if (caveats.at && caveats.ambiguous.value_or(false)) {
        warn("the clock was set back and showed {} twice; this is the later of the two", format_time(*caveats.at));
    }
}

std::string with_distance(Time time) {
    const Time now = Now::read().wall;
    if (time > now) return fmt::format("{} (in {})", format_time(time), format_duration(time - now));
    return fmt::format("{} ({} ago)", format_time(time), format_duration(now - time));
}

std::string none_found(const api::PageStart& page, std::string_view nothing, std::string_view period, bool has_gaps) {
    const std::string beginning =
        page.since ? "history begins at " + format_time(*page.since) : "there is no history yet";
    if (page.covered == api::Coverage::none) return "nothing is known of that time: " + beginning;
    return fmt::format("{} in {}{}{}", nothing, period, has_gaps ? ", outside the gaps above" : "",
                       page.covered == api::Coverage::part ? ", as far as it is known: " + beginning : "");
}

std::string mark_of(std::optional<engine::Provenance> provenance) {
    if (!provenance || provenance == engine::Provenance::validator) return "";
    return fmt::format("({})", provenance == engine::Provenance::slurm ? "local" : name_of(*provenance));
}

std::string end_of(const api::Gap& gap) { return gap.until ? format_time(*gap.until) : "now"; }

}  // namespace ccrtrd::ctl
