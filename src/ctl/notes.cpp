#include "notes.hpp"

#include "command.hpp"
#include "route_words.hpp"

namespace ccrtrd::ctl {

void tell_caveats(Field answer) {
    if (answer.has("stale")) warn("this comes from stale data; see ccrtrctl status");
    if (answer.has("kept") && answer["kept"].text() == "memory")
        complain(
            "note: only the last day, which is in memory, was searched; with --state-dir and --keep-history, ccrtrd "
            "keeps more");
    if (answer.has("ambiguous"))
        warn("the clock was set back and showed {} twice; this is the later of the two", answer["at"].text());
}

std::string with_distance(Field time) {
    const Time now = Now::read().wall;
    const Result<Time> then = parse_time(time.text(), now);
    if (!then) return time.text();
    if (*then > now) return fmt::format("{} (in {})", time.text(), format_duration(*then - now));
    return fmt::format("{} ({} ago)", time.text(), format_duration(now - *then));
}

std::string cause_of_gap(Field gap) {
    return phrase_for(gap["cause"], {{"down", "ccrtrd was not running"},
                                     {"stale", "the data was stale"},
                                     {"unwritten", "the journal could not be written"},
                                     {"clock", "the clock was stepped"}});
}

std::string none_found(Field page, std::string_view nothing, std::string_view period) {
    const std::string covered = page.has("covered") ? page["covered"].text() : "all";
    if (covered == "none") {
        return "nothing is known of that time: " +
               (page.has("since") ? "history begins at " + page["since"].text() : "there is no history yet");
    }
    return fmt::format("{} in {}{}{}", nothing, period, page.items_of("gaps").empty() ? "" : ", outside the gaps above",
                       covered == "part" ? ", as far as it is known: history begins at " + page["since"].text() : "");
}

std::string effect_of(Field vrp) { return effect_text(vrp["effect"].text(), vrp.vrp()); }

std::string mark_of(Field record) {
    if (!record.has("origin")) return "";
    return phrase_for(record["origin"],
                      {{"validator", ""}, {"slurm", "(local)"}, {"exception", "(exception)"}, {"held", "(held)"}});
}

std::string phrase_for(Field name, Phrases phrases) {
    std::string text = name.text();
    for (const auto& [known, phrase] : phrases) {
        if (known == text) return std::string(phrase);
    }
    return text;
}

}  // namespace ccrtrd::ctl
