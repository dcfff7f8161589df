// The problems of what is held, and of what the validator's table has lost.
#include "ccrtrd/base/text.hpp"
#include "common/words.hpp"
#include "report/report.hpp"

namespace ccrtrd::engine {
namespace {

// With no ID, `accept` takes whatever waits, so it is advised only when nothing does.
const char* advice_to_accept(const Status& status) {
    if (status.holds.empty() && status.passed_over.empty()) return "run `ccrtrctl accept`.";
    return "see `ccrtrctl held`: accepting one of the things there ends this too.";
}

std::string where_to_look(const std::optional<ManifestLosses>& losses) {
    return losses && !losses->listed.empty() ? advice_to_search_log(losses->listed.front().host)
                                             : "Look at the validator's log.";
}

std::string where_to_look(const Anchors& gone) {
    return gone.front().host.empty() ? "Look at the validator's log for errors about its TAL."
                                     : advice_to_search_log(gone.front().host);
}

void add_repository_problems(const GuardState& guard, const Now& now, std::vector<Problem>& problems) {
    std::vector<std::pair<std::string, Repository>> quiet;
    for (const auto& entry : guard.file->data->repositories.by_host) {
        if (entry.second.of_anchor && entry.second.is_quiet(guard.file->written)) quiet.emplace_back(entry);
    }
    if (!quiet.empty()) {
        const auto with_date = [](const auto& one) {
            return fmt::format("{} since {}", one.first, format_time(*one.second.newest));
        };
        problems.push_back({Problem::Code::repository,
                            "the validator has had no new manifest from " + first_few(quiet, with_date),
                            advice_to_search_log(quiet.front().first)});
    }
    ShrunkRepositories shrunk = guard.shrunk;
    std::erase_if(shrunk, [&](const ShrunkRepository& one) { return one.is_old(now.wall); });
    if (shrunk.empty()) return;
    problems.push_back(
        {Problem::Code::repository, "the validator lacks " + describe(shrunk),
         advice_to_search_log(shrunk.front().host) + " This ends when they are back, or a day after the loss."});
}

void add_kept_records(const GuardState& guard, const Now& now, std::vector<Problem>& problems) {
    if (guard.kept->empty()) return;
    rtr::Counts live;
    Time until;
    for (const auto& [time, records] : guard.let_through->data->expiries) {
        const rtr::Counts some = time > now.wall ? shared_by(records, *guard.kept).counts() : rtr::Counts{};
        if (some.total() > 0) until = time;
        live = live + some;
    }
    if (live.total() == 0) return;
    problems.push_back({Problem::Code::source,
                        fmt::format("source {} cannot carry the {} and {} that {} gave, so routers keep them until {}",
                                    guard.file->source, count_of(live.aspas, "ASPA"), count_of(live.keys, "router key"),
                                    guard.kept_from, format_time(until)),
                        "If routers need them, bring back a source that has them before then."});
}

}  // namespace

bool has_table_shrunk(const GuardState& guard, const Now& now) {
    if (!guard.let_through) return false;
    const std::size_t live = count_live_vrps(*guard.let_through->data, now.wall);
    return live < guard.most_vrps && is_over(5, guard.most_vrps - live, guard.most_vrps);
}

void add_hold_problems(const Stages& stages, const Status& status, std::vector<Problem>& problems) {
    for (const HoldStatus& hold : status.holds) {
        const char* otherwise = hold.until ? "" : " Without that, or a complete file, the table goes stale.";
        problems.push_back({Problem::Code::holding,
                            fmt::format("hold {} keeps {} {}, since {} is suspect: {}{}", hold.id,
                                        count_of(hold.records->counts().total(), "record"), end_of_hold(hold.until),
                                        stages.failover()->guard.file()->file, hold.reason,
                                        hold.losses ? "; " + hold.losses->text() : ""),
                            fmt::format("{} If the loss is real, run `ccrtrctl accept {}`.{}",
                                        where_to_look(hold.losses), hold.id, otherwise)});
    }
}

void add_loss_problems(const Stages& stages, const Status& status, const Now& now, std::vector<Problem>& problems) {
    const GuardState& guard = *stages.failover()->guard.state();
    add_kept_records(guard, now, problems);
    if (!guard.gone.empty()) {
        problems.push_back(
            {Problem::Code::lost_anchor,
             fmt::format("the table has lost {}, so its routes are not protected", names_of(guard.gone)),
             fmt::format("{} If it is gone for good, {}", where_to_look(guard.gone), advice_to_accept(status))});
    }
    if (const std::size_t failed = guard.file->data->failed_tals; failed > 0) {
        problems.push_back({Problem::Code::lost_anchor,
                            fmt::format("{} says that {} failed", guard.file->file, count_of(failed, "TAL")),
                            "Look at the validator's log. Fix that TAL, or take it away."});
    }
    if (has_table_shrunk(guard, now)) {
        problems.push_back(
            {Problem::Code::shrunk,
             fmt::format("the validator's table has {}, down from {}",
                         count_of(count_live_vrps(*guard.let_through->data, now.wall), "VRP"), guard.most_vrps),
             fmt::format("See `ccrtrctl changes`, and the validator's log. If the smaller table is right, {}",
                         advice_to_accept(status))});
    }
    if (stages.policy.max_age > Seconds(0)) add_repository_problems(guard, now, problems);
}

}  // namespace ccrtrd::engine
