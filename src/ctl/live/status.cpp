#include <algorithm>
#include <span>

#include "live/answer.hpp"
#include "output/columns.hpp"
#include "output/route_words.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t rules_shown = 100;

void print_health(const api::Status& status) {
    const auto critical = std::ranges::count(status.problems, engine::Severity::critical, &api::Problem::severity);
    // A cache that is not healthy needs no further word of alarm.
    print("{}{}{}\n", status.healthy ? "healthy" : "unhealthy",
          status.problems.empty() ? "" : ", with " + count_of(status.problems.size(), "problem"),
          status.healthy && critical > 0 ? fmt::format(" ({} critical)", critical) : "");
    for (const api::Problem& problem : status.problems) print("  - {}\n    {}\n", problem.text, problem.remedy);
}

std::string describe_routers(const api::RouterSummary& routers) {
    std::vector<std::string> states;
    for (const auto& [state, count] : routers.states) {
        if (count > 0) states.push_back(fmt::format("{} {}", count, name_of(state)));
    }
    std::string text = std::to_string(routers.total);
    if (!states.empty()) text += fmt::format(": {}", fmt::join(states, ", "));
    if (routers.max_lag_seconds > Seconds(0))
        text += "; the longest lag is " + format_duration(routers.max_lag_seconds);
    const auto add_count = [&text](std::size_t count, const char* phrase) {
        if (count > 0) text += fmt::format("; {} {}", count, phrase);
    };
    add_count(routers.awaits_notify, "not yet notified, because of --notify-interval");
    add_count(routers.absent, "absent");
    add_count(routers.flapping, "flapping");
    return text;
}

void add_table(Columns& facts, const api::Table& table, const api::Status& status) {
    const Seconds max_age = status.max_age_seconds;
    facts.add({"Table", to_string(table.counts) + (status.ready ? "" : " (not served)")});
    facts.add({"VRPs", fmt::format("{} IPv4, {} IPv6", table.counts.ipv4, table.counts.ipv6)});
    facts.add({"Serial", fmt::format("{} in session {}, since {}", table.serial, table.session_id,
                                     format_time(table.changed_at))});
    facts.add({"Age", fmt::format("{}, as of {}; {}", format_duration(table.age_seconds), format_time(table.as_of),
                                  max_age == Seconds(0) ? "never stale" : "stale after " + format_duration(max_age))});
    facts.add({"Digest", table.digest});
}

void print_facts(const api::Status& status) {
    Columns facts;
    if (status.table) add_table(facts, *status.table, status);
    if (status.hold) facts.add({"Held", fmt::format("{}; see ccrtrctl held", to_string(status.hold->withheld))});
    for (const std::string& example : status.left_out.examples) facts.add({"Left out", example});
    facts.add({"Routers", describe_routers(status.routers)});
    if (status.routes) facts.add({"Routes", summary_of(*status.routes, status.aspa_enforced)});
    if (!status.own_routes_note.empty()) facts.add({"Own routes", status.own_routes_note});
    if (status.exceptions > 0) {
        const std::size_t unneeded = status.unneeded_exceptions;
        facts.add({"Exceptions", fmt::format("{} in force{}; see ccrtrctl exception list", status.exceptions,
                                             unneeded > 0 ? fmt::format(", of which {} not needed", unneeded) : "")});
    }
    facts.add({"Listeners", fmt::format("{}", fmt::join(status.listeners, ", "))});
    facts.add({"Daemon", fmt::format("ccrtrd {}, started {}", status.version, format_time(status.started_at))});
    print("\n");
    facts.print();
}

Row row_of_source(const api::Source& source) {
    const char* use = source.unused ? "earlier file" : "yes";
    const auto if_read = [&source](std::size_t count) { return source.age_seconds ? cell(count) : "-"; };
    return {source.name,
            name_of(source.state),
            source.in_use ? use : "no",
            cell(source.age_seconds),
            if_read(source.counts.vrps()),
            if_read(source.differing_records),
            cell(source.read_at)};
}

Row row_of_feed(const api::Feed& feed) {
    const verify::RouteCounts& counts = feed.counts;
    return {feed.name,
            name_of(feed.kind),
            name_of(feed.state),
            cell(feed.age_seconds),
            cell(counts.routes),
            cell(counts.valid),
            cell(counts.invalid),
            cell(counts.not_found),
            cell(counts.aspa_invalid),
            cell(feed.detail)};
}

bool is_idle_filter(const api::SlurmRuleUse& use) { return use.filter && use.matches == 0; }

// A filter's `matches` are the records that it removes. An assertion's tell whether the table had its record anyway.
std::string effect_of_rule(const api::SlurmRuleUse& use) {
    if (is_idle_filter(use)) return "matches nothing";
    if (use.filter) return "removes " + count_of(use.matches, "record");
    return use.matches == 0 ? "adds it" : "the validator has it too";
}

void print_rules(std::span<const api::SlurmRuleUse> rules) {
    const auto row_of_rule = [](const api::SlurmRuleUse& use) -> Row {
        return {use.rule.rule, effect_of_rule(use), use.rule.file + ": " + use.rule.entry, cell(use.rule.comment)};
    };
    print_section({"SLURM RULE", "EFFECT", "ENTRY", "COMMENT"}, rules.first(std::min(rules.size(), rules_shown)),
                  row_of_rule);
    if (rules.size() > rules_shown) print("and {} more, which --json lists\n", rules.size() - rules_shown);
    const auto idle = static_cast<std::size_t>(std::ranges::count_if(rules, is_idle_filter));
    if (idle > 0)
        print("{} {} nothing: mistyped, or no longer needed\n", count_of(idle, "filter"),
              idle == 1 ? "matches" : "match");
}

void print_status(const api::Status& status) {
    print_health(status);
    print_facts(status);
    print_section({status.follower ? "LEADER" : "SOURCE", "STATE", "IN USE", "AGE", "VRPS", "DIFFERS", "LAST READ"},
                  status.sources, row_of_source);
    print_section({"EXTRA SET", "AGE", "VRPS", "DETAIL"}, status.extra_sets, [](const api::ExtraSet& set) -> Row {
        return {set.name, cell(set.age_seconds), cell(set.vrps), cell(set.detail)};
    });
    print_section(
        {"ROUTE FEED", "KIND", "STATE", "AGE", "ROUTES", "VALID", "INVALID", "NOT FOUND", "INVALID PATHS", "DETAIL"},
        status.feeds, row_of_feed);
    print_rules(status.slurm.rules);
}

}  // namespace

Exit status(const LiveOptions& options) {
    const Answer answer(options, "status");
    const auto status = answer.read<api::Status>();
    if (options.json) {
        answer.print_json();
    } else {
        print_status(status);
    }
    return status.healthy ? Exit::fine : Exit::differs_or_unhealthy;
}

}  // namespace ccrtrd::ctl
