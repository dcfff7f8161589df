#include <set>

#include "live/notes.hpp"
#include "live/pages.hpp"
#include "output/impact.hpp"
#include "output/records.hpp"

namespace ccrtrd::ctl {
namespace {

// Calls `take` with each change and its records. Returns the rest of the answer.
template <class Page>
Page for_each_change(const Answer& answer, const std::function<void(api::Change, rtr::Delta)>& take) {
    rtr::Delta delta;
    Page wanted;
    wanted.changes.each.delta.collect_in(delta);
    wanted.changes.take = [&](api::Change change) { take(std::move(change), std::exchange(delta, {})); };
    return answer.read(wanted);
}

std::string cause_column_of(const api::Change& change, bool by_protect = false) {
    const std::optional<engine::Cause> cause = by_protect ? engine::Cause::exception : change.cause.cause;
    return fmt::format("  cause: {}{}", cause ? name_of(*cause) : "unknown",
                       change.after_gap.value_or(false) ? ", during the gap" : "");
}

void print_summary(const api::Change& change) {
    const api::DeltaCounts& counts = change.delta.counts;
    const bool has_losses = counts.withdrawn > 0 && change.losses.repositories;
    print("{}  serial {}  +{} -{}{}{}{}\n", format_time(change.time), change.serial, counts.announced, counts.withdrawn,
          cause_column_of(change), change.impact ? "; " + to_string(change.impact->counts) : "",
          has_losses ? "; " + change.losses.manifests_text : "");
}

// Only a change that touched a route has lines for its impact.
void print_with_impact(const api::Change& change, const rtr::Delta& delta, bool with_cause,
                       const LiveOptions& options) {
    if (options.summary) return print_summary(change);
    const std::string when = fmt::format("{}  serial {}", format_time(change.time), change.serial);
    if (with_cause) {
        print_change(when, delta, cause_column_of(change), change.by_protect, cause_column_of(change, true));
    } else {
        print_change(when, delta);
    }
    // Scripts read the lines of the records, so a change with no loss of manifests has no other.
    if (!delta.withdrawn.empty() && change.losses.manifests_lost > 0U)
        print("{}  {}\n", when, change.losses.manifests_text);
    if (change.impact && !change.impact->empty()) {
        const bool is_selection = !options.selectors.parse().selects_all();
        print_impact(change.impact, {.heading = is_selection ? "impact of these records:" : "impact of this serial:",
                                     .lead = when + "  "});
    }
    if (change.impact_partial) {
        print("{}  their whole impact is not known: this serial affected more routes than the journal lists\n", when);
    }
}

void print_as_json_line(api::Change change, rtr::Delta delta) {
    const api::DeltaCounts counts = change.delta.counts;
    change.delta = api::Delta::of(std::make_shared<const rtr::Delta>(std::move(delta)));
    change.delta.counts = counts;
    std::string line = whole_text(json_stream(std::move(change)));
    std::erase(line, '\n');
    print("{}\n", line);
}

// Prints each gap once, although several pages may list it.
class GapPrinter {
public:
    explicit GapPrinter(bool to_standard_error) : to_standard_error_(to_standard_error) {}

    void print_before(journal::Sequence sequence, const std::vector<api::Gap>& gaps) {
        for (const api::Gap& gap : gaps) {
            if (gap.after_sequence >= sequence || !printed_.emplace(gap.from, gap.cause).second) continue;
            if (to_standard_error_) {
                warn("a gap from {} until {}: {}", format_time(gap.from), end_of(gap), gap.cause_text);
            } else {
                print("{}  gap until {}: {}\n", format_time(gap.from), end_of(gap), gap.cause_text);
            }
        }
    }

private:
    bool to_standard_error_;
    std::set<std::pair<Time, journal::GapCause>> printed_;
};

// Its lines have no cause and no gaps between them, since scripts read them.
void print_last_day(const LiveOptions& options) {
    bool any = false;
    const auto print_one = [&](const api::Change& change, const rtr::Delta& delta) {
        print_with_impact(change, delta, false, options);
        any = true;
    };
    const auto rest = for_each_change<api::RecentChanges>(Answer(options, "changes", period_of(options)), print_one);
    if (!rest.since) {
        print("no change since the first table, serial {}\n", rest.serial);
    } else if (!any) {
        print("no such change in history, which goes back to {}\n", format_time(*rest.since));
    }
    if (rest.has_earlier) warn("the last day had earlier changes too; --since 24h lists all of them");
}

void print_period(const LiveOptions& options) {
    Pages pages(options, "changes");
    GapPrinter gaps(options.json);
    bool any = false;
    while (const std::optional<Answer> answer = pages.next()) {
        const auto page = answer->read<api::Changes>();
        pages.turn(page.start, page.end);
        for_each_change<api::Changes>(*answer, [&](api::Change change, rtr::Delta delta) {
            if (!pages.is_new(change.time, std::to_string(change.serial))) return;
            gaps.print_before(change.sequence.value_or(0), page.gaps);
            any = true;
            if (options.json) return print_as_json_line(std::move(change), std::move(delta));
            print_with_impact(change, delta, true, options);
        });
        if (page.end.more) continue;
        gaps.print_before(INT64_MAX, page.gaps);
        if (any || options.follow) continue;
        print("{}\n", none_found(page.start, "no such change", "that time", !page.gaps.empty()));
    }
}

}  // namespace

Exit changes(const LiveOptions& options) {
    if (options.json && !options.follow) return Answer(options, "changes", period_of(options)).print_json();
    if (options.since || options.until || options.follow) {
        print_period(options);
    } else {
        print_last_day(options);
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
