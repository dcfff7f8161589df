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
