// Each problem in the status, and the remedy that fits its cause.
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/engine.hpp"
#include "report.hpp"
#include "selection.hpp"
#include "words.hpp"

namespace ccrtrd::engine {
namespace {

using Code = Problem::Code;

constexpr Seconds aging_after = std::chrono::hours(3);
constexpr const char* ask_the_leader = "Run `ccrtrctl status` on the leader, and check the path to it.";
constexpr const char* ask_the_cache = "Check that the cache which it asks has fresh data, and the path to it.";
constexpr const char* check_the_validator =
    "Check that the validator runs and reaches the Internet, and that the clock is right.";

Problem loading_problem(bool follower) {
    return {Code::loading, fmt::format("the first table is still being {}", follower ? "fetched" : "read"),
            "Wait a moment."};
}

class Problems {
public:
    Problems(const Stages& stages, const Status& status, const Now& now)
        : stages_(stages), status_(status), now_(now), base_(stages.guard.base()) {
        if (!stages.follower) acceptable_ = next_to_accept(stages.sources, stages.guard, stages.policy, now);
    }

    std::vector<Problem> list(bool short_of_memory) && {
        add_health();
        if (status_.hold) add_wait();
        for (std::size_t index = 0; index < status_.sources.size(); ++index) {
            add_source(index);
            add_refusal(index);
        }
        if (short_of_memory) {
            add(Code::source, "there is not enough memory to make the next table, so routers keep the last one",
                "Give ccrtrd more memory. It tries again every second.");
        }
        if (base_) add_lost_anchors();
        if (base_) add_table_problems();
        add_disagreements();
        add_protection();
        add_own_troubles();
        problems_.insert(problems_.end(), stages_.other_problems.begin(), stages_.other_problems.end());
        return std::move(problems_);
    }

private:
    void add(Code code, std::string text, std::string remedy) {
        problems_.push_back({code, std::move(text), std::move(remedy)});
    }

    // Each accept takes one file, and the operator must know which.
    [[nodiscard]] std::string run_accept(const SharedRun& meant) const {
        if (!acceptable_ || (meant && acceptable_->run->data == meant->data)) return "run `ccrtrctl accept`.";
        return fmt::format("run `ccrtrctl accept`{}. Mind that it first takes the file of {} in {}.",
                           meant ? " until it names this file" : "", format_time(acceptable_->run->data->produced_at),
                           acceptable_->run->file);
    }

    [[nodiscard]] const char* remedy_for_age() const {
        if (stages_.follower) return ask_the_leader;
        return base_->from_rtr() ? ask_the_cache : check_the_validator;
    }

    void add_health() {
        const Policy& policy = stages_.policy;
        if (status_.loading) {
            problems_.push_back(loading_problem(stages_.follower));
        } else if (!base_ && stages_.follower) {
            add(Code::no_data, "no leader has given a table, so routers get No Data Available", ask_the_leader);
        } else if (!base_) {
            add(Code::no_data, "no source has given a good file, so routers get No Data Available",
                "Check that the validator runs, and writes where ccrtrd reads.");
        } else if (status_.stale) {
            add(Code::stale,
                fmt::format("the data is stale: {}; routers {}", why_stale(*base_, stages_.follower, policy, now_),
                            status_.serving ? "still get it" : "get No Data Available"),
                remedy_for_age());
        }
    }

    void add_wait() {
        const SharedRun& held = stages_.guard.newest_file();
        const std::string cause = fmt::format("{} is suspect: {}", held->file, status_.hold->reason);
        if (!stages_.guard.is_due(stages_.policy, now_) || has_heard_of_wait(stages_.sources, stages_.guard)) {
            add(Code::holding,
                fmt::format("withdrawals wait until {}, since {}", format_time(status_.hold->until), cause),
                "Look at the validator's log. If the loss is real, " + run_accept(held));
            return;
        }
        const bool listed = stages_.sources.find(held->source) != nullptr;
        add(Code::holding,
            fmt::format("withdrawals wait beyond their time, since source {} {}; {}", held->source,
                        listed ? "has given no good file since the start" : "is no longer listed", cause),
            "A good file from a listed source ends this. If the loss is real, " + run_accept(held));
    }

    [[nodiscard]] std::string remedy_for_missing(const Source& source) const {
        if (!source.trouble) return "See below why its file is refused.";
        if (source.hangs) return "Check the file system that it lies on. It is read as soon as that answers.";
        if (source.spec.kind == SourceSpec::Kind::local) {
            return "Check that its validator writes there, and that ccrtrd may read it.";
        }
        return "Check that server, and the path to it. `ccrtrctl reload` tries again at once.";
    }

    [[nodiscard]] std::string remedy_for_suspect(std::size_t index) const {
        const auto listed_before = std::span(status_.sources).first(index);
        const bool would_give_way = std::ranges::any_of(listed_before, &SourceStatus::in_use);
        const bool is_behind = candidates_of(stages_.sources, stages_.policy, now_)[index]->behind.has_value();
        if (would_give_way || is_behind || stages_.guard.waiting()) {
            return "Look at its validator's log, and give all validators the same trust anchors.";
        }
        return "Look at its validator's log. If the loss is real, " + run_accept(stages_.sources.all()[index].taken);
    }

    [[nodiscard]] std::string remedy_for_source(std::size_t index) const {
        const Source& source = stages_.sources.all()[index];
        if (stages_.follower) return ask_the_leader;
        switch (status_.sources[index].state) {
            case SourceStatus::State::missing:
                return remedy_for_missing(source);
            case SourceStatus::State::suspect:
                return remedy_for_suspect(index);
            default:
                return source.spec.kind == SourceSpec::Kind::rtr ? ask_the_cache : check_the_validator;
        }
    }

    void add_source(std::size_t index) {
        using enum SourceStatus::State;
        const SourceStatus& source = status_.sources[index];
        const std::string title = (stages_.follower ? "leader " : "source ") + source.name;
        if (source.detail.empty()) {
            if (index == 0) add_unused_first_source(title);
            return;
        }
        const bool told_above = !stages_.follower && source.in_use && !source.unused &&
                                ((source.state == stale && status_.stale) || (source.state == suspect && status_.hold));
        if (told_above) return;
        const bool passed_over = source.unused && source.state != missing;
        add(Code::source,
            fmt::format("{}: {}{}", title, passed_over ? "its newest file is not used, since " : "", source.detail),
            remedy_for_source(index));
    }

    void add_unused_first_source(const std::string& title) {
        const SourceStatus& first = status_.sources.front();
        if (!status_.serving) return;
        if (first.state == SourceStatus::State::pending) {
            if (first.in_use && stages_.sources.all().front().has_known_file) return;
            add(Code::source,
                fmt::format("{}: its first read has not ended, so routers get {}", title,
                            first.in_use ? "the stored table" : "the table of " + status_.source),
                "If this lasts, check that server or file system.");
        } else if (!first.in_use || first.unused) {
            const Seconds lag = stages_.sources.all().front().taken->age.at(now_) - base_->age.at(now_);
            add(Code::source,
                fmt::format("{}: it is sound, but not in use, since its data is {} older than the table of {}", title,
                            format_duration(std::max(lag, Seconds(0))), status_.source),
                stages_.follower ? std::string(ask_the_leader)
                                 : "Its next file that is no older ends this. To go back to its data now, " +
                                       run_accept(stages_.sources.all().front().taken));
        }
    }

    [[nodiscard]] std::string remedy_for_refusal(const Source& source) const {
        using enum Refusal::Cause;
        switch (source.refusal->cause) {
            case ahead:
                return "Put the clock right, here or at the validator. The file is then taken by itself.";
            case no_roas:
                return "Have the validator write the ROA aspect. `ccrtrctl inspect` shows what a file holds.";
            case no_vrps:
                return "Look at the validator's log. If an empty table is meant, " + run_accept(source.refused);
            case older:
                if (is_stale(*source.refused, stages_.policy, now_)) {
                    return "Check that the validator reaches the Internet. Its data is stale, so do not accept it.";
                }
                return "Check the validator. If this file is meant to be served, " + run_accept(source.refused);
            default:
                return "The next good file ends this. If this one is over a limit, unreadable or too large for the "
                       "memory, mend that and run `ccrtrctl reload`.";
        }
    }

    void add_refusal(std::size_t index) {
        const std::optional<Refusal>& refusal = status_.sources[index].refusal;
        if (!refusal) return;
        add(Code::refused, fmt::format("refused {}: {}", refusal->file, refusal->text),
            remedy_for_refusal(stages_.sources.all()[index]));
    }

    void add_lost_anchors() {
        if (const Anchors& gone = stages_.guard.state()->gone; !gone.empty()) {
            add(Code::lost_anchor,
                fmt::format("the table has lost {}, so its routes are not protected", names_of(gone)),
                "Look at the validator's log. If it is gone for good, " + run_accept(nullptr));
        }
        if (const std::size_t failed = base_->data->failed_tals; failed > 0) {
            add(Code::lost_anchor, fmt::format("{} says that {} failed", base_->file, count_of(failed, "TAL")),
                "Look at the validator's log. Mend that TAL, or take it away.");
        }
    }

    void add_table_problems() {
        const Policy& policy = stages_.policy;
        const Seconds aging = std::min(aging_after, policy.max_age / 2);
        if (policy.max_age > Seconds(0) && !status_.stale && status_.age > aging) {
            add(Code::aging,
                fmt::format("the data is {} old, and goes stale at {}", format_duration(status_.age),
                            format_duration(policy.max_age)),
                remedy_for_age());
        }
        if (status_.serving && status_.snapshot->table->counts().vrps() == 0) add_empty_table();
        if (const std::optional<DrasticUpdate> update = stages_.survey.drastic(now_)) {
            add(Code::drastic, describe(*update),
                remedy_for_drastic(update->kind) + " This ends by itself an hour after the update.");
        }
        if (const std::optional<As0Share> share = stages_.survey.many_as0()) {
            add(Code::as0, describe(*share), "Unless that is meant, run rpki-client without the AS0 TALs.");
        }
        if (status_.left_out.total() > 0) {
            add(Code::left_out, describe(status_.left_out),
                "Nothing is needed here: routers get all the rest. The issuer can mend the object.");
        }
        if (const std::size_t skipped = base_->data->bad_records; skipped > 0) {
            add(Code::left_out,
                fmt::format("skipped {} of {}; the first: {}", count_of(skipped, "bad record"), base_->file,
                            base_->data->first_bad_record),
                "Routers get all the rest. Tell whoever writes that file.");
        }
    }

    [[nodiscard]] std::string remedy_for_drastic(DrasticUpdate::Kind kind) const {
        if (kind == DrasticUpdate::Kind::expired) return check_the_validator;
        if (kind == DrasticUpdate::Kind::no_aspas) return "If routers need ASPAs, have that source give them.";
        return fmt::format(
            "See `ccrtrctl changes`. If routes are now wrongly invalid, run `ccrtrctl exception ignore` or add a SLURM "
            "filter{}.",
            stages_.follower ? " on the leader" : "");
    }

    void add_empty_table() {
        std::string remedy = "Look at the validator's log.";
        if (stages_.follower) remedy = ask_the_leader;
        if (!stages_.follower && has_live_vrp(*base_->data, now_.wall)) {
            remedy = "The SLURM filters remove them all. Mend the one that `ccrtrctl status` shows with most matches.";
            if (!stages_.exceptions.rules()->empty()) remedy += " See `ccrtrctl exception list` too.";
        }
        add(Code::drastic, "the table has no VRP, so routers find every route not-found", std::move(remedy));
    }

    void add_disagreements() {
        for (const Disagreement& one : stages_.agreement.disagreements()) {
            if (one.records > 0) {
                add(Code::disagree,
                    fmt::format("sources {} and {} differ by {}", one.other, one.source,
                                count_of(one.records, "record")),
                    "`ccrtrctl diff` of their files shows where. Look at the log of the validator that has fewer.");
                continue;
            }
            std::string text = fmt::format("sources {} and {} differ in their trust anchors", one.other, one.source);
            if (!one.only_there.empty()) text += fmt::format("; only the first has {}", names_of(one.only_there));
            if (!one.only_here.empty()) text += fmt::format("; only the second has {}", names_of(one.only_here));
            add(Code::disagree, std::move(text),
                "Give all validators the same TALs, and look at the log of the one that lacks some.");
        }
    }

    void add_protection() {
        if (std::optional<Problem> problem = protection_in_force(*stages_.exceptions.state())) {
            problems_.push_back(std::move(*problem));
        }
        if (!stages_.protect.invalid().empty()) {
            problems_.push_back(protection_lacking(stages_.protect.invalid(), *stages_.exceptions.state()));
        }
        if (stages_.protect_timer.exceeds(longest_read, now_)) {
            add(Code::routes, "the last good routes of --protect are still in use: their file system does not answer",
                "Check that file system. They are read as soon as it answers.");
        } else if (stages_.protect_trouble) {
            const char* meanwhile = stages_.protected_routes->empty() ? "no route is protected"
                                                                      : "the last good routes are still protected";
            add(Code::routes, fmt::format("{}; {}", *stages_.protect_trouble, meanwhile),
                "Mend what this names. The file is read again as soon as it is saved.");
        }
    }

    void add_own_troubles() {
        if (stages_.rules_timer.exceeds(longest_read, now_)) {
            add(Code::slurm, "the last good SLURM rules are still in use: their file system does not answer",
                "Check that file system. They are read as soon as it answers.");
        } else if (stages_.rules_trouble) {
            add(Code::slurm, "the last good SLURM rules are still in use: " + *stages_.rules_trouble,
                "Mend what this names. A file is read again as soon as it is saved, and a URL at the next poll.");
        }
        if (stages_.config_trouble)
            add(Code::config, *stages_.config_trouble, "Mend that, then run `ccrtrctl reload`.");
        if (stages_.store_trouble.journal) {
            add(Code::state_dir, *stages_.store_trouble.journal,
                "Routers are served, but this time will be a gap in the journal. Check the disk, its free space, the "
                "file's owner, and that no other program keeps it locked.");
        }
        if (stages_.store_trouble.state) {
            add(Code::state_dir, *stages_.store_trouble.state,
                "Routers are served, but may have to reload after a restart. Check the disk, its free space and the "
                "folder's owner.");
        }
    }

    const Stages& stages_;
    const Status& status_;
    const Now& now_;
    const SharedRun& base_;
    std::optional<Acceptable> acceptable_;
    std::vector<Problem> problems_;
};

}  // namespace

std::vector<Problem> problems_of(const Stages& stages, const Status& status, bool short_of_memory, const Now& now) {
    return Problems(stages, status, now).list(short_of_memory);
}

Status starting_status(bool follower) {
    return {.follower = follower, .loading = true, .problems = {loading_problem(follower)}};
}

}  // namespace ccrtrd::engine
