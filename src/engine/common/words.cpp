#include "common/words.hpp"

#include "ccrtrd/base/text.hpp"
#include "common/expiry.hpp"

namespace ccrtrd::engine {
namespace {

using Words = std::optional<LogLine>;

template <class... Args>
LogLine info_line(fmt::format_string<Args...> text, Args&&... args) {
    return {log::Level::info, fmt::format(text, std::forward<Args>(args)...)};
}

template <class... Args>
LogLine warning_line(fmt::format_string<Args...> text, Args&&... args) {
    return {log::Level::warning, fmt::format(text, std::forward<Args>(args)...)};
}

// "+250 -250 VRPs, +1 -0 ASPAs"
std::string summary_of(const rtr::Delta& delta) {
    const rtr::Counts came = delta.announced.counts();
    const rtr::Counts went = delta.withdrawn.counts();
    std::string text = fmt::format("+{} -{} VRPs", came.vrps(), went.vrps());
    if (came.aspas + went.aspas > 0) text += fmt::format(", +{} -{} ASPAs", came.aspas, went.aspas);
    if (came.keys + went.keys > 0) text += fmt::format(", +{} -{} router keys", came.keys, went.keys);
    return text;
}

std::string summary_of(const Change& change) {
    const rtr::Snapshot& snapshot = *change.snapshot;
    std::string what = "no change";
    if (change.kind == Change::Kind::first_table) what = "the first table";
    if (change.kind == Change::Kind::new_session) what = fmt::format("Session ID {}", snapshot.session);
    if (change.kind == Change::Kind::delta) what = summary_of(snapshot.history.back()->delta);
    return fmt::format("{}; serial {}", what, snapshot.serial);
}

// Only a withdrawal needs to be explained by the manifests.
std::string with_losses(const std::optional<Change>& change, const std::optional<ManifestLosses>& losses) {
    if (!change || change->kind != Change::Kind::delta || !losses) return "";
    return change->snapshot->history.back()->delta.withdrawn.empty() ? "" : "; " + losses->text();
}

std::string title_of(const SourceSpec& source) {
    return (source.kind == SourceSpec::Kind::leader ? "leader " : "source ") + source.name;
}

Words words(const event::Published& published) {
    if (published.with_load) return std::nullopt;
    std::string what = "serving " + published.run->file;
    if (published.cause == Cause::slurm) what = "applied the SLURM rules";
    if (published.cause == Cause::expiry) what = "applied the records' times of expiry";
    if (published.cause == Cause::exception) what = "applied the exceptions";
    if (published.cause == Cause::extra) what = "applied the extra set " + published.extra_set;
    if (published.of_stored) what = "serving the stored table";
    return info_line("{}: {}{}", what, summary_of(published.change), with_losses(published.change, published.losses));
}

Words words(const event::Loaded& loaded) {
    const Run& run = *loaded.run;
    const std::string counts = to_string(run.table()->counts());
    const std::string outcome = loaded.change ? summary_of(*loaded.change) : "standing by";
    if (run.from_rtr()) return info_line("loaded {}: {}; {}", run.file, counts, outcome);
    return info_line("loaded {}: produced {}; {}; {}; took {} ms{}", run.file, format_time(run.written), counts,
                     outcome, loaded.took.count() / 1000, with_losses(loaded.change, loaded.losses));
}

Words words(const event::Refused& refused) {
    return warning_line("refused {}: {}", refused.refusal.file, refused.refusal.text);
}

Words words(const event::Remarked& remark) { return warning_line("{}: {}", remark.file, remark.text); }

Words words(const event::Suspect& passed) {
    return warning_line("{} is suspect: {}; it is not used", passed.file, passed.reason);
}

Words words(const event::Held& held) {
    return warning_line(
        "{} is suspect: {}; hold {} keeps its withdrawals back {}; `ccrtrctl accept {}` lets them out{}", held.file,
        held.reason, held.id, end_of_hold(held.until), held.id, held.losses ? "; " + held.losses->text() : "");
}

Words words(const event::Released& released) {
    constexpr std::array deeds{"confirms the loss", "is sound", "has the records again", "replaces the stale table",
                               "was accepted by the operator"};
    return info_line("hold {} has ended: {} {}", released.id, released.file,
                     deeds.at(static_cast<std::size_t>(released.why)));
}

Words words(const event::HoldExtended& extended) {
    return info_line("the operator keeps hold {} {}", extended.id, end_of_hold(extended.until));
}

Words words(const event::Accepted& accepted) { return info_line("{}", accepted.what); }

Words words(const event::AnchorsLost& lost) { return warning_line("the table has lost {}", names_of(lost.anchors)); }

Words words(const event::Switched& switched) {
    if (switched.leaders) return info_line("following {}", switched.to);
    std::string why = "is no longer listed";
    if (switched.state_of_from == SourceStatus::State::sound) {
        why = "is listed later";
    } else if (switched.state_of_from) {
        why = fmt::format("is {}", name_of(*switched.state_of_from));
    }
    return warning_line("now using source {} in place of {}, which {}", switched.to, switched.from, why);
}

Words words(const event::SourceFailed& failed) { return warning_line("{}: {}", title_of(failed.source), failed.text); }

Words words(const event::SourceHasNoData& none) { return warning_line("{} has no data", title_of(none.source)); }

Words words(const event::SourceRecovered& recovered) {
    const bool leader = recovered.source.kind == SourceSpec::Kind::leader;
    return info_line("{} {} again", title_of(recovered.source), leader ? "has a table" : "can be read");
}

Words words(const event::WentStale& stale) {
    return warning_line("the data is stale: {}; routers {}", stale.why,
                        stale.still_served ? "still get it" : "get No Data Available");
}

Words words(const event::FreshAgain& /*fresh*/) { return info_line("the data is fresh again"); }

Words words(const event::RulesFailed& failed) {
    return LogLine{log::Level::error, "keeping the last good SLURM rules: " + failed.text};
}

Words words(const event::RulesRecovered& /*recovered*/) { return info_line("the SLURM files are good again"); }

Words words(const event::RecordsLeftOut& records) { return warning_line("{}", describe(records.left_out)); }

Words words(const event::ManyAs0& many) {
    return warning_line("{}; run rpki-client without those TALs", describe(many.share));
}

Words words(const event::Drastic& drastic) { return warning_line("{}", describe(drastic.update)); }

Words words(const event::OutOfMemory& /*event*/) {
    return LogLine{log::Level::error, "there is not enough memory to make the next table; routers keep the last one"};
}

// "exception 3 (allow ...)", or "12 exceptions (3: allow ...; 4: allow ...; and 10 more)"
std::string title_of(const std::vector<Exception>& exceptions) {
    if (exceptions.size() == 1) return fmt::format("exception {} ({})", exceptions[0].id, rule_text(exceptions[0]));
    const auto title = [](const Exception& one) { return fmt::format("{}: {}", one.id, rule_text(one)); };
    return fmt::format("{} exceptions ({})", exceptions.size(), first_few(exceptions, title));
}

Words words(const event::ExceptionsMade& made) {
    const Exception& first = made.exceptions.front();
    const std::string text =
        fmt::format("{} made {}, until {}", first.by, title_of(made.exceptions), format_time(first.until.wall));
    if (first.protects) return warning_line("{}, against the RPKI", text);
    return info_line("{}{}{}", text, first.rule.comment.empty() ? "" : ": ", first.rule.comment);
}

Words words(const event::ExceptionsEnded& ended) {
    using Why = event::ExceptionsEnded::Why;
    const std::string title = title_of(ended.exceptions);
    if (ended.why == Why::removed) return info_line("{} removed {}", ended.by, title);
    if (ended.why == Why::route_is_sound) return info_line("{} ended: the RPKI no longer makes that invalid", title);
    if (ended.why == Why::follower) return warning_line("{} ended, since a follower has none", title);
    if (ended.why == Why::local_rule)
        return info_line("{} gave way to a local rule, for as long as that stands", title);
    if (std::ranges::none_of(ended.exceptions, &Exception::protects)) return info_line("{} ran out", title);
    return warning_line("{} ran out, though the RPKI still makes that invalid", title);
}

Words words(const event::ProtectFailed& failed) {
    return LogLine{log::Level::error, failed.text + "; the routes that were protected still are"};
}

}  // namespace

const char* kind_of(const Event& event) {
    constexpr std::array kinds{
        "published", "loaded",        "refused",      "remark",          "suspect",        "held",
        "released",  "lost_anchor",   "switched",     "source_failed",   "source_no_data", "source_recovered",
        "stale",     "fresh",         "slurm_failed", "slurm_recovered", "left_out",       "as0",
        "drastic",   "out_of_memory", "exception",    "exception_ended", "protect_failed", "hold_extended",
        "accepted"};
    static_assert(kinds.size() == std::variant_size_v<Event>);
    return kinds.at(event.index());
}

std::optional<LogLine> words_for(const Event& event) {
    return std::visit([](const auto& what) { return words(what); }, event);
}

std::string why_stale(const Run& run, bool follower, const Policy& policy, const Now& now) {
    const Staleness cause = staleness(run, policy, now);
    if (cause == Staleness::past_validity)
        return "its metadata says that it is valid until " + format_time(*run.data->valid_until);
    if (cause == Staleness::expired) {
        const bool all = count_live_vrps(*run.data, now.wall) == 0;
        return fmt::format("{} of its VRPs have expired", all ? "all" : "over a tenth");
    }
    if (cause == Staleness::disowned) {
        return follower ? "no leader that answers has a table" : "its cache has answered No Data Available";
    }
    const std::string age = format_duration(run.freshness().at(now));
    std::string what = fmt::format("it is {} old", age);
    if (run.from_rtr()) {
        const char* sign_of_life = &run.freshness() == &run.age ? "announced a new record" : "given a table";
        what = fmt::format("no {} has {} for {}", follower ? "leader" : "cache", sign_of_life, age);
    }
    return fmt::format("{}, over --max-age ({})", what, format_duration(policy.max_age));
}

std::string end_of_hold(std::optional<Time> until) {
    if (!until) return "until the operator decides, as it is most of the table";
    return fmt::format("until a file of {} or later confirms the loss", format_time(*until));
}

std::string rule_text(const Exception& exception) {
    const auto& what = exception.rule.what;
    if (const auto* vrp = std::get_if<rtr::Vrp>(&what)) return "allow " + describe(*vrp);
    if (const auto* aspa = std::get_if<slurm::AspaFilter>(&what))
        return fmt::format("ignore the ASPA of AS{}", aspa->customer);
    const auto& filter = std::get<slurm::PrefixFilter>(what);
    std::string text = "ignore";
    if (filter.prefix) text += ' ' + to_string(*filter.prefix);
    if (filter.asn) text += fmt::format(" AS{}", *filter.asn);
    return text;
}

std::string describe(const rtr::Vrp& vrp) {
    return fmt::format("{}-{} AS{}", to_string(vrp.prefix), vrp.max_length, vrp.asn);
}

std::string describe(const LeftOut& left_out) {
    std::string text = fmt::format("left out {} that routers cannot take", count_of(left_out.total(), "record"));
    for (const std::string& example : left_out.examples) text += "; " + example;
    return text;
}

std::string describe(const As0Share& share) {
    return fmt::format("{} of {} VRPs ({:.1f}%) are for AS0, so the validator probably reads AS0 trust anchors",
                       share.as0, share.vrps, 100.0 * static_cast<double>(share.as0) / static_cast<double>(share.vrps));
}

std::string describe(const DrasticUpdate& update) {
    const std::string which = fmt::format("serial {}, at {},", update.serial, format_time(update.time.wall));
    if (update.kind == DrasticUpdate::Kind::short_vrp) {
        return fmt::format("{} announced {}, which covers more than any registry hands out", which,
                           describe(update.short_vrp));
    }
    if (update.kind == DrasticUpdate::Kind::expired) {
        return fmt::format("{} withdrew {} of {} records, which had expired", which, update.before - update.after,
                           update.before);
    }
    return fmt::format("{} grew the table from {} to {}", which, update.before, count_of(update.after, "record"));
}

}  // namespace ccrtrd::engine
