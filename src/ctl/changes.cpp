#include "impact.hpp"
#include "notes.hpp"
#include "pages.hpp"
#include "records.hpp"
#include "route_fields.hpp"

namespace ccrtrd::ctl {
namespace {

// Calls `take` with each change, and its records apart from it.
void for_each_change(const Answer& answer, const std::function<void(Field, const rtr::Delta&)>& take) {
    rtr::Delta delta;
    Sieve::Takers takers;
    collect_records(takers, "changes.announced.", delta.announced);
    collect_records(takers, "changes.withdrawn.", delta.withdrawn);
    takers["changes"] = [&](std::string_view text) {
        take(Document(text).root(), delta);
        delta = {};
    };
    answer.sift(std::move(takers));
}

// The answer with its changes, but without their records and routes.
Document outline_of(const Answer& answer) {
    Sieve::Takers dropped;
    for (const char* half : {"announced", "withdrawn"}) {
        for (const char* kind : {"vrps", "aspas", "router_keys"})
            dropped[fmt::format("changes.{}.{}", half, kind)] = {};
    }
    dropped["changes.impact.invalidated"] = {};
    dropped["changes.impact.recovered"] = {};
    return Document(answer.sift(std::move(dropped)));
}

std::string when_of(Field change) {
    return fmt::format("{}  serial {}", change["time"].text(), change["serial"].text());
}

std::string cause_column_of(Field change) {
    const std::string cause = change.has("cause") ? change["cause"].text() : "unknown";
    return fmt::format("  cause: {}{}", cause, change.has("after_gap") ? ", during the gap" : "");
}

// Only a change that touched a route has lines for its impact.
void print_with_impact(Field change, const rtr::Delta& delta, std::string_view ending, bool is_selection) {
    print_change(when_of(change), delta, ending);
    if (!change.has("impact")) return;
    const verify::Impact impact = impact_in(change["impact"]);
    const std::string lead = when_of(change) + "  ";
    if (!impact.empty()) {
        print_impact(impact,
                     {.heading = is_selection ? "impact of these records:" : "impact of this serial:", .lead = lead});
    }
    if (change.has("impact_partial"))
        print("{}their whole impact is not known: this serial affected more routes than the journal lists\n", lead);
}

// Prints each gap once, although several pages may list it.
class GapPrinter {
public:
    explicit GapPrinter(bool to_standard_error) : to_standard_error_(to_standard_error) {}

    void print_before(Field change, Field page) {
        for (const Field gap : page["gaps"].items()) {
            if (gap["after_sequence"].number() < change["sequence"].number()) print_once(gap);
        }
    }

    void print_rest(Field page) {
        for (const Field gap : page["gaps"].items()) print_once(gap);
    }

private:
    void print_once(Field gap) {
        if (!printed_.insert(gap["from"].text() + gap["cause"].text()).second) return;
        const std::string cause = cause_of_gap(gap);
        const std::string until = gap.has("until") ? gap["until"].text() : "now";
        if (to_standard_error_) {
            warn("a gap from {} until {}: {}", gap["from"].text(), until, cause);
        } else {
            print("{}  gap until {}: {}\n", gap["from"].text(), until, cause);
        }
    }

    bool to_standard_error_;
    std::set<std::string> printed_;
};

// Its lines have no cause and no gaps between them, since scripts read them.
void print_last_day(const LiveOptions& options) {
    const Answer answer(options, "changes");
    const bool is_selection = !options.selectors.parse().selects_all();
    for_each_change(answer,
                    [&](Field change, const rtr::Delta& delta) { print_with_impact(change, delta, "", is_selection); });
    const Document outline = outline_of(answer);
    if (!outline["since"]) {
        print("no change since the first table, serial {}\n", outline["serial"].text());
    } else if (outline["changes"].items().empty()) {
        print("no such change in history, which goes back to {}\n", outline["since"].text());
    }
}

void print_period(const LiveOptions& options) {
    Pages pages(options, "changes");
    GapPrinter gaps(options.json);
    const bool is_selection = !options.selectors.parse().selects_all();
    bool any = false;
    while (const std::optional<Answer> answer = pages.next()) {
        const Document outline = outline_of(*answer);
        const Field page = outline.root();
        pages.turn(page);
        const auto begin_change = [&](Field change) {
            if (!pages.is_new(change, change["serial"].text())) return false;
            gaps.print_before(change, page);
            any = true;
            return true;
        };
        if (options.json) {
            const std::vector<Field> changes = page["changes"].items();
            std::size_t index = 0;
            const auto print_object = [&](std::string_view text) {
                if (begin_change(changes.at(index))) print("{}\n", text);
                ++index;
            };
            answer->sift({{"changes", print_object}});
        } else {
            for_each_change(*answer, [&](Field change, const rtr::Delta& delta) {
                if (begin_change(change)) print_with_impact(change, delta, cause_column_of(change), is_selection);
            });
        }
        if (page["more"]) continue;
        gaps.print_rest(page);
        if (any || options.follow) continue;
        print("{}\n", none_found(page, "no such change", "that time"));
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
