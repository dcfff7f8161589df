#include "ccrtrd/net/status.hpp"

#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "columns.hpp"
#include "control.hpp"
#include "route_fields.hpp"
#include "route_words.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t rules_shown = 100;

void print_health(Field status) {
    const std::vector<Field> problems = status["problems"].items();
    print("{}{}\n", status["healthy"] ? "healthy" : "unhealthy",
          problems.empty() ? "" : ", with " + count_of(problems.size(), "problem"));
    for (const Field problem : problems) {
        print("  - {}\n    {}\n", problem["text"].text(), problem["remedy"].text());
    }
}

std::string describe_routers(Field routers) {
    std::vector<std::string> states;
    for (const char* state : net::RouterStatus::state_names) {
        const std::int64_t count = routers["states"][state].number();
        if (count > 0) states.push_back(fmt::format("{} {}", count, state));
    }
    std::string text = routers["total"].text();
    if (!states.empty()) text += fmt::format(": {}", fmt::join(states, ", "));
    const Seconds lag = routers["max_lag_seconds"].seconds();
    if (lag > Seconds(0)) text += "; the longest lag is " + format_duration(lag);
    const auto add_count = [&](const char* name, const char* phrase) {
        if (routers.has(name) && routers[name].count() > 0)
            text += fmt::format("; {} {}", routers[name].text(), phrase);
    };
    add_count("awaits_notify", "not yet notified, because of --notify-interval");
    add_count("absent", "absent");
    add_count("flapping", "flapping");
    return text;
}

void add_table(Columns& facts, Field status) {
    const Field table = status["table"];
    const rtr::Counts counts = table["counts"].counts();
    const Seconds max_age = status["max_age_seconds"].seconds();
    facts.add({"Table", to_string(counts) + (status["ready"] ? "" : " (not served)")});
    facts.add({"VRPs", fmt::format("{} IPv4, {} IPv6", counts.ipv4, counts.ipv6)});
    facts.add({"Serial", fmt::format("{} in session {}, since {}", table["serial"].text(), table["session_id"].text(),
                                     table["changed_at"].text())});
    facts.add(
        {"Age", fmt::format("{}, as of {}; {}", format_duration(table["age_seconds"].seconds()), table["as_of"].text(),
                            max_age == Seconds(0) ? "never stale" : "stale after " + format_duration(max_age))});
    facts.add({"Digest", table["digest"].text()});
}

void print_facts(Field status) {
    Columns facts;
    if (status["table"]) add_table(facts, status);
    if (const Field hold = status["hold"]) {
        facts.add({"Held", fmt::format("{}; see ccrtrctl held", to_string(hold["withheld"].counts()))});
    }
    for (const Field example : status["left_out"]["examples"].items()) facts.add({"Left out", example.text()});
    facts.add({"Routers", describe_routers(status["routers"])});
    if (status.has("routes"))
        facts.add({"Routes", summary_of(route_counts_in(status["routes"]), status.has("aspa_enforced"))});
    if (const std::size_t in_force = status["exceptions"].count(); in_force > 0) {
        const std::size_t unneeded = status["unneeded_exceptions"].count();
        facts.add({"Exceptions", fmt::format("{} in force{}; see ccrtrctl exception list", in_force,
                                             unneeded > 0 ? fmt::format(", of which {} not needed", unneeded) : "")});
    }
    std::vector<std::string> listeners;
    for (const Field listener : status["listeners"].items()) listeners.push_back(listener.text());
    facts.add({"Listeners", fmt::format("{}", fmt::join(listeners, ", "))});
    facts.add({"Daemon", fmt::format("ccrtrd {}, started {}", status["version"].text(), status["started_at"].text())});
    facts.print();
}

const char* use_of(Field source) {
    if (!source["in_use"]) return "no";
    return source.has("unused") ? "earlier file" : "yes";
}

void print_sources(Field status) {
    Columns rows;
    rows.add({status["follower"] ? "LEADER" : "SOURCE", "STATE", "IN USE", "AGE", "VRPS", "DIFFERS", "LAST READ"});
    for (const Field source : status["sources"].items()) {
        const Field age = source["age_seconds"];
        rows.add({source["name"].text(), source["state"].text(), use_of(source),
                  age ? format_duration(age.seconds()) : "-", age ? source["counts"]["vrps"].text() : "-",
                  age ? source["differing_records"].text() : "-", source["read_at"].text()});
    }
    rows.print();
}

void print_feeds(const std::vector<Field>& feeds) {
    Columns rows;
    rows.add(
        {"ROUTE FEED", "KIND", "STATE", "AGE", "ROUTES", "VALID", "INVALID", "NOT FOUND", "INVALID PATHS", "DETAIL"});
    for (const Field feed : feeds) {
        const auto count = [feed](const char* name) { return feed.has("counts") ? feed["counts"][name].text() : "-"; };
        rows.add({feed["name"].text(), feed["kind"].text(), feed["state"].text(),
                  feed.has("age_seconds") ? format_duration(feed["age_seconds"].seconds()) : "-", count("routes"),
                  count("valid"), count("invalid"), count("not_found"), count("aspa_invalid"), feed["detail"].text()});
    }
    rows.print();
}

bool is_idle_filter(Field rule) { return rule["rule"].text().starts_with("filter") && rule["matches"].number() == 0; }

// A filter's `matches` are the records that it removes. An assertion's tell whether the table had its record anyway.
std::string effect_of_rule(Field rule) {
    const auto matches = rule["matches"].count();
    if (is_idle_filter(rule)) return "matches nothing";
    if (rule["rule"].text().starts_with("filter")) return "removes " + count_of(matches, "record");
    return matches == 0 ? "adds it" : "the validator has it too";
}

void print_rules(const std::vector<Field>& rules) {
    Columns rows;
    rows.add({"SLURM RULE", "EFFECT", "ENTRY", "COMMENT"});
    for (const Field rule : std::span(rules).first(std::min(rules.size(), rules_shown))) {
        rows.add({rule["rule"].text(), effect_of_rule(rule), rule["file"].text() + ": " + rule["entry"].text(),
                  rule["comment"].text()});
    }
    rows.print();
    if (rules.size() > rules_shown) print("and {} more, which --json lists\n", rules.size() - rules_shown);
    const auto idle = static_cast<std::size_t>(std::ranges::count_if(rules, is_idle_filter));
    if (idle > 0)
        print("{} {} nothing: mistyped, or no longer needed\n", count_of(idle, "filter"),
              idle == 1 ? "matches" : "match");
}

void print_status(Field status) {
    print_health(status);
    print("\n");
    print_facts(status);
    print("\n");
    print_sources(status);
    if (const std::vector<Field> feeds = status.items_of("feeds"); !feeds.empty()) {
        print("\n");
        print_feeds(feeds);
    }
    if (const std::vector<Field> rules = status["slurm"]["rules"].items(); !rules.empty()) {
        print("\n");
        print_rules(rules);
    }
}

}  // namespace

Exit status(const LiveOptions& options) {
    Answer answer(options, "status");
    if (options.json) {
        answer.print_json();
    } else {
        print_status(answer.root());
    }
    return answer["healthy"] ? Exit::fine : Exit::differs_or_unhealthy;
}

}  // namespace ccrtrd::ctl
