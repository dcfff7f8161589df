#include "notes.hpp"

#include "command.hpp"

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

std::string effect_of(Field vrp) {
    const std::string effect = vrp["effect"].text();
    if (effect == "match") return "matches";
    if (effect == "too_long") return fmt::format("the route is longer than /{}", vrp["max_length"].text());
    return effect == "as0" ? "AS0 allows no route" : "is for another AS";
}

std::string mark_of(Field record) {
    if (!record.has("origin")) return "";
    return phrase_for(record["origin"], {{"validator", ""}, {"slurm", "(local)"}, {"held", "(held)"}});
}

std::string phrase_for(Field name, Phrases phrases) {
    std::string text = name.text();
    for (const auto& [known, phrase] : phrases) {
        if (known == text) return std::string(phrase);
    }
    return text;
}

}  // namespace ccrtrd::ctl
