// The list of problems in the status, and those of the table and of the daemon itself, each with its remedy.
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/engine.hpp"
#include "common/words.hpp"
#include "report/report.hpp"

namespace ccrtrd::engine {
namespace {

using Code = Problem::Code;

constexpr Seconds aging_after = std::chrono::hours(3);

Problem loading_problem(bool follower) {
    return {Code::loading, fmt::format("the first table is still being {}", follower ? "fetched" : "read"),
            "Wait a moment."};
}

class Problems {
public:
    Problems(const Stages& stages, const Status& status, const Now& now)
        : stages_(stages), publisher_(stages.publisher), status_(status), now_(now), base_(stages.table()) {}

    std::vector<Problem> list(bool short_of_memory) && {
        add_health();
        add_hold_problems(stages_, status_, problems_);
        add_source_problems(stages_, status_, now_, problems_);
        if (short_of_memory) {
            add(Code::source, "there is not enough memory to make the next table, so routers keep the last one",
                "Give ccrtrd more memory. It tries again every second.");
        }
        if (base_ && !status_.follower) add_loss_problems(stages_, status_, now_, problems_);
        if (base_) add_table_problems();
        add_protection();
        add_own_troubles();
        problems_.insert(problems_.end(), stages_.other_problems.begin(), stages_.other_problems.end());
        return std::move(problems_);
    }

private:
    void add(Code code, std::string text, std::string remedy) {
        problems_.push_back({code, std::move(text), std::move(remedy)});
    }

    // The trust anchors' repositories from which the validator, though it runs, has had nothing for hours.
    [[nodiscard]] std::vector<std::string> unreached_repositories() const {
        std::vector<std::string> hosts;
        for (const auto& [host, one] : base_->data->repositories.by_host) {
            if (one.of_anchor && one.newest && base_->written - *one.newest > isolated_after) hosts.push_back(host);
        }
        return hosts;
    }

    [[nodiscard]] std::string remedy_for_age() const {
        if (status_.follower) return ask_the_leader;
        if (!status_.holds.empty())
            return "Held records keep their date. Look at the validator's log, and see `ccrtrctl held`.";
        if (const std::vector<std::string> hosts = unreached_repositories(); !hosts.empty())
            return fmt::format("{} {}", check_the_validator, advice_to_search_log(hosts.front()));
        return base_->from_rtr() ? ask_the_cache : check_the_validator;
    }

    void add_health() {
        if (status_.loading) {
            problems_.push_back(loading_problem(status_.follower));
        } else if (!base_ && status_.follower) {
            add(Code::no_data, "no leader has given a table, so routers get No Data Available", ask_the_leader);
        } else if (!base_) {
            add(Code::no_data, "no source has given a good file, so routers get No Data Available",
                "Check that the validator runs, and writes where ccrtrd reads.");
        } else if (status_.stale) {
            add(Code::stale,
                fmt::format("the data is stale: {}; routers {}", why_table_is_stale(stages_, now_),
                            status_.serving ? "still get it" : "get No Data Available"),
                remedy_for_age());
        }
    }

    void add_table_problems() {
        const Policy& policy = stages_.policy;
        const Seconds aging = std::min(aging_after, policy.max_age / 2);
        if (policy.max_age > Seconds(0) && !status_.stale && status_.age > aging) {
            const std::string hosts = first_few(unreached_repositories(), std::identity());
            add(Code::aging,
                fmt::format("the data is {} old, and goes stale at {}{}", format_duration(status_.age),
                            format_duration(policy.max_age),
                            hosts.empty() ? "" : "; the validator has had nothing new from " + hosts),
                remedy_for_age());
        }
        if (status_.serving && status_.snapshot->table->counts().vrps() == 0) add_empty_table();
        if (const std::optional<DrasticUpdate> update = publisher_.update_warnings.drastic(now_)) {
            add(Code::drastic, describe(*update),
                remedy_for_drastic(update->kind) + " This ends by itself an hour after the update.");
        }
        if (const std::optional<As0Share> share = publisher_.update_warnings.many_as0()) {
            add(Code::as0, describe(*share), "Unless that is meant, run rpki-client without the AS0 TALs.");
        }
        if (status_.left_out.total() > 0) {
            add(Code::left_out, describe(status_.left_out),
                "Nothing is needed here: routers get all the rest. The issuer can fix the object.");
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
        return fmt::format(
            "See `ccrtrctl changes`. If routes are now wrongly invalid, run `ccrtrctl exception ignore` or add a SLURM "
            "filter{}.",
            status_.follower ? " on the leader" : "");
    }

    void add_empty_table() {
        std::string remedy = "Look at the validator's log.";
        if (status_.follower) remedy = ask_the_leader;
        if (!status_.follower && count_live_vrps(*base_->data, now_.wall) > 0) {
            remedy = "The SLURM filters remove them all. Fix the one that `ccrtrctl status` shows with most matches.";
            if (!publisher_.exceptions.rules()->empty()) remedy += " See `ccrtrctl exception list` too.";
        }
        add(Code::drastic, "the table has no VRP, so routers find every route not-found", std::move(remedy));
    }

    void add_protection() {
        if (std::optional<Problem> problem = protection_in_force(*publisher_.exceptions.state())) {
            problems_.push_back(std::move(*problem));
        }
        if (!publisher_.protect.invalid().empty()) {
            problems_.push_back(protection_lacking(publisher_.protect.invalid(), *publisher_.exceptions.state()));
        }
        if (stages_.protect_reader.timer.exceeds(longest_read, now_.steady)) {
            add(Code::routes, "the last good routes of --protect are still in use: their file system does not answer",
                "Check that file system. They are read as soon as it answers.");
        } else if (stages_.protect_reader.trouble) {
            const char* meanwhile = publisher_.protected_routes->empty() ? "no route is protected"
                                                                         : "the last good routes are still protected";
            add(Code::routes, fmt::format("{}; {}", *stages_.protect_reader.trouble, meanwhile),
                "Fix what this names. The file is read again as soon as it is saved.");
        }
    }

    void add_own_troubles() {
        if (stages_.rules_reader.timer.exceeds(longest_read, now_.steady)) {
            add(Code::slurm, "the last good SLURM rules are still in use: their file system does not answer",
                "Check that file system. They are read as soon as it answers.");
        } else if (stages_.rules_reader.trouble) {
            add(Code::slurm, "the last good SLURM rules are still in use: " + *stages_.rules_reader.trouble,
                "Fix what this names. A file is read again as soon as it is saved, and a URL at the next poll.");
        }
        if (stages_.config_trouble) add(Code::config, *stages_.config_trouble, "Fix that, then run `ccrtrctl reload`.");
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
    const Publisher& publisher_;
    const Status& status_;
    const Now& now_;
    const SharedRun& base_;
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
