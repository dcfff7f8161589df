#include <algorithm>
#include <set>

#include <fmt/ranges.h>

#include "control.hpp"
#include "notes.hpp"
#include "records.hpp"
#include "roles.hpp"
#include "route_fields.hpp"
#include "route_listing.hpp"
#include "route_words.hpp"

namespace ccrtrd::ctl {
namespace {

// Lines with one label, which stands before the first.
class Paragraph {
public:
    static constexpr std::size_t indent = 10;

    explicit Paragraph(std::string_view label) : label_(label) {}

    template <class... Args>
    void line(fmt::format_string<Args...> text, Args&&... args) {
        print("{:<{}}{}\n", label_, indent, fmt::format(text, std::forward<Args>(args)...));
        label_ = "";
    }

private:
    std::string_view label_;
};

constexpr std::size_t routes_shown = 10;
constexpr std::size_t changed_rules_shown = 5;
constexpr std::size_t gaps_shown = 5;

std::string verdict_of(Field answer, const Route& route) {
    const std::string prefix = answer["prefix"].text();
    if (answer.has("validity"))
        return fmt::format("{} {}", outcome_of(verdict_in(answer), answer.has("aspa_enforced")),
                           prefix_and_origin(route.view()));
    if (answer["vrps"].items().empty()) return fmt::format("not-found {} from any AS", prefix);
    const std::vector<rtr::Asn> allowed = answer["allowed"].asns();
    if (allowed.empty()) return fmt::format("invalid {} from every AS", prefix);
    return fmt::format("allowed origins of {}: AS{}", prefix, fmt::join(allowed, ", AS"));
}

// With no path in the question, its verdict is of the origin alone.
std::string paths_caveat(Field answer, const Route& asked) {
    if (asked.path || !answer.has("validity") || !answer.has("aspa_enforced")) return "";
    const auto only_path_fails = [&](Field item) {
        const auto [route, verdict] = route_in(item);
        return route.origin == asked.origin && is_rejected(verdict, true) && !is_rejected(verdict, false);
    };
    if (std::ranges::none_of(answer.items_of("routes"), only_path_fails)) return "";
    return " by origin, but ASPA makes a route of yours invalid";
}

std::string with_age(Field time, const LiveOptions& options) {
    if (!options.at) return with_distance(time);
    const Result<Time> then = parse_time(time.text(), *options.at);
    if (!then || *then > *options.at) return time.text();
    return fmt::format("{} ({} earlier)", time.text(), format_duration(*options.at - *then));
}

void print_cause(Field change) {
    Paragraph cause("Cause");
    cause.line("{}", phrase_for(change["cause"], {{"source", "the validator's data changed"},
                                                  {"switch", "ccrtrd switched to another source"},
                                                  {"release", "a later file confirmed a loss that was held"},
                                                  {"accept", "ccrtrctl accept published what was waiting"},
                                                  {"slurm", "the local SLURM rules changed"},
                                                  {"exception", "a local exception began or ended"},
                                                  {"expiry", "a record reached its time of expiry"},
                                                  {"leader", "the leader's table changed; ask the leader why"},
                                                  {"-", "it was not recorded"}}));
    // The source of a change that was made here is only the one that was in use.
    const std::string name = change["cause"].text();
    const std::vector<Field> rules = change.items_of("rules");
    for (const Field rule : std::span(rules).first(std::min(rules.size(), changed_rules_shown))) {
        const std::string place = rule.has("file") ? rule["file"].text() + ": " : "";
        cause.line(R"("{}" {} ({}{}))", rule["rule"].text(), rule["added"] ? "came" : "went", place,
                   rule["entry"].text());
    }
    if (rules.size() > changed_rules_shown) cause.line("and {} more", rules.size() - changed_rules_shown);
    if (change.has("after_gap") && name != "slurm") cause.line("or the local rules, if they were edited in the gap");
    if (name == "slurm" || name == "exception" || !change.has("source")) return;
    const std::string source = change["source"].text();
    const bool names_file = change.has("file") && change["file"].text() != source;
    cause.line("source {}{}", source, names_file ? ", file " + change["file"].text() : "");
}

std::string gap_text(Field gap) {
    return fmt::format("{} until {}: {}", gap["from"].text(), gap.has("until") ? gap["until"].text() : "now",
                       cause_of_gap(gap));
}

// The gaps since the verdict began. In any of them it may have changed, and changed back.
std::vector<Field> gaps_since_verdict(Field answer) {
    std::vector<Field> gaps = answer.items_of("gaps");
    if (!answer.has("change")) return gaps;
    const std::int64_t change = answer["change"]["sequence"].number();
    std::erase_if(gaps, [&](Field gap) { return gap["after_sequence"].number() < change; });
    return gaps;
}

void print_gaps(const std::vector<Field>& gaps) {
    if (gaps.empty()) return;
    Paragraph paragraph("Gaps");
    paragraph.line("the journal has {} since then, in which it may have been otherwise", count_of(gaps.size(), "gap"));
    if (gaps.size() > gaps_shown) paragraph.line("the last {} follow; see --json for more", gaps_shown);
    for (const Field gap : std::span(gaps).last(std::min(gaps.size(), gaps_shown))) paragraph.line("{}", gap_text(gap));
}

void print_changed_records(Field change) {
    Paragraph records("Change");
    for (const Field vrp : change["withdrawn"].items()) records.line("- {} was withdrawn", line_of(vrp.vrp()));
    for (const Field aspa : change.items_of("withdrawn_aspas"))
        records.line("- {} was withdrawn", line_of(aspa.aspa()));
    for (const Field vrp : change["announced"].items()) records.line("+ {} was announced", line_of(vrp.vrp()));
    for (const Field aspa : change.items_of("announced_aspas"))
        records.line("+ {} was announced", line_of(aspa.aspa()));
}

void print_past(Field answer, const Route& asked, const LiveOptions& options) {
    Paragraph since("Since");
    if (answer.has("journal_error")) {
        since.line("unknown: {}", answer["journal_error"].text());
        return;
    }
    if (!answer.has("since")) return;
    const std::vector<Field> gaps = gaps_since_verdict(answer);
    if (answer.has("change")) {
        since.line("{}, serial {}{}", with_age(answer["since"], options), answer["change"]["serial"].text(),
                   answer.has("before") ? "; before that it was " + answer["before"].text() : "");
    } else {
        since.line("{} or before: {}", with_age(answer["since"], options),
                   gaps.empty() ? "it has not changed as far back as history goes" : "no change of it was recorded");
    }
    if (!paths_caveat(answer, asked).empty())
        since.line("that is of the origin alone; to date the verdict of a path, give that path in place of the AS");
    if (!answer.has("change")) return print_gaps(gaps);

    const Field change = answer["change"];
    if (change.has("after_gap")) {
        since.line("it changed at some time in the gap that ended then");
        for (const Field gap : answer.items_of("gaps")) {
            if (gap["after_sequence"].number() + 1 == change["sequence"].number() &&
                gap["until"].text() == change["time"].text())
                since.line("{}", gap_text(gap));
        }
    }
    print_gaps(gaps);
    print_changed_records(change);
    print_cause(change);
}

void print_rule(Paragraph& paragraph, std::string_view verb, Field rule) {
    if (!rule.has("id")) {
        paragraph.line("  {} by the local rule \"{}\" ({}: {})", verb, rule["rule"].text(), rule["file"].text(),
                       rule["entry"].text());
    } else if (rule["kind"].text() == "protect") {
        paragraph.line("  {} by --protect, since the RPKI makes your route invalid: exception {}, until {}", verb,
                       rule["id"].text(), with_distance(rule["until"]));
    } else {
        paragraph.line("  {} by exception {} of {}, \"{}\", until {}", verb, rule["id"].text(), rule["by"].text(),
                       rule["rule"].text(), with_distance(rule["until"]));
    }
    if (rule.has("comment") && !rule["comment"].text().empty()) paragraph.line("  comment: {}", rule["comment"].text());
}

std::string described(Field vrp, Field answer) {
    const bool allows_its_own = !answer.has("validity") && vrp["effect"].text() == "match";
    return fmt::format("{}  {}", line_of(vrp.vrp()), allows_its_own ? "allows AS" + vrp["asn"].text() : effect_of(vrp));
}

void print_covering(Field answer) {
    Paragraph records("Records");
    const std::vector<Field> vrps = answer["vrps"].items();
    if (vrps.empty()) records.line("no VRP covers it");
    for (const Field vrp : vrps) {
        const std::string mark = mark_of(vrp);
        records.line("{}{}{}", described(vrp, answer), mark.empty() ? "" : "  ", mark);
        if (vrp.has("rule")) print_rule(records, "added", vrp["rule"]);
        if (!vrp.has("hold")) continue;
        const Field hold = vrp["hold"];
        records.line("  the validator has dropped it; it is held until {}ccrtrctl accept {}",
                     hold["until"] ? hold["until"].text() + " at least, or until " : "", hold["id"].text());
    }
}

void print_filtered(Field answer) {
    Paragraph removed("Removed");
    for (const Field vrp : answer["filtered"].items()) {
        const bool would_match = answer.has("asn") && vrp["effect"].text() == "match";
        removed.line("{}", would_match ? line_of(vrp.vrp()) + "  would match" : described(vrp, answer));
        print_rule(removed, "removed", vrp["rule"]);
    }
}

void print_path(Field answer, const Route& route) {
    if (!route.path) return;
    Paragraph path("Path");
    for (const std::string& line :
         path_lines(route.path->view(), verdict_in(answer), hops_in(answer), answer.has("aspa_enforced")))
        path.line("{}", line);
}

void print_own_routes(Field answer) {
    if (!answer.has("route_counts")) return;
    const verify::RouteCounts counts = route_counts_in(answer["route_counts"]);
    const bool aspa_enforced = answer.has("aspa_enforced");
    Paragraph routes("Routes");
    const std::vector<Field> not_ready = answer.items_of("feeds_not_ready");
    for (const Field feed : std::span(not_ready).first(std::min(not_ready.size(), routes_shown))) {
        routes.line(
            "not all are known: feed {} {}{}", feed["name"].text(),
            phrase_for(feed["state"],
                       {{"failed", "has failed"}, {"loading", "is loading"}, {"disconnected", "is disconnected"}}),
            feed.has("detail") ? ": " + feed["detail"].text() : "");
    }
    if (counts.routes == 0) {
        routes.line("{}", not_ready.empty() ? "no feed has a route for exactly this prefix"
                                            : "none of those that are known is for exactly this prefix");
        return;
    }
    routes.line("{}", summary_of(counts, aspa_enforced));
    RouteListing listing(aspa_enforced);
    const std::vector<Field> listed = answer["routes"].items();
    for (const Field item : listed) {
        const auto [route, verdict] = route_in(item);
        listing.add(route.view(), verdict);
    }
    const bool all_lines = listing.print({.lead = std::string(Paragraph::indent, ' '), .most_lines = routes_shown});
    if (!all_lines || listed.size() < counts.routes)
        routes.line("and more: ccrtrctl routes {}", answer["prefix"].text());
}

void print_failing_hops(Field answer) {
    Paragraph aspa("ASPA");
    const std::vector<verify::Hop> hops = hops_in(answer, "route_hops");
    std::set<rtr::Asn> customers;
    for (const verify::Hop& hop : std::span(hops).first(std::min(hops.size(), routes_shown))) {
        aspa.line("{}", hop_text(hop));
        customers.insert(hop.customer);
    }
    if (hops.size() > routes_shown) aspa.line("and {} more; see --json", hops.size() - routes_shown);
    for (const rtr::Asn customer : customers)
        aspa.line("for when the ASPA of AS{0} came: ccrtrctl changes --asn {0} --since 400d", customer);
}

void print_disagreement(Field answer) {
    Paragraph sources("Disagrees");
    for (const Field other : answer["disagree"].items()) {
        sources.line("source {} {}", other["source"].text(),
                     other.has("validity") ? "would make it " + other["validity"].text() : "has other records");
        const std::vector<Field> vrps = other["vrps"].items();
        if (vrps.empty()) sources.line("  it has no VRP that covers it");
        for (const Field vrp : vrps) sources.line("  it has {}", line_of(vrp.vrp()));
    }
}

// The longest of the feeds' routes that covers an address. A default route says nothing about it.
std::optional<rtr::Prefix> prefix_that_carries(const rtr::Prefix& address, const LiveOptions& options) try {
    LiveOptions present = options;
    present.at.reset();
    Answer routes(present, "routes", {{"prefix", to_string(address)}});
    const std::vector<Field> covering = routes["routes"].items();
    if (covering.empty() || covering.back()["prefix"].prefix().length == 0) return std::nullopt;
    return covering.back()["prefix"].prefix();
} catch (const Unanswered&) {
    // The past can be asked about while no table is served. Any other trouble is told by the question itself.
    return std::nullopt;
}

}  // namespace

Exit why(const RouteOptions& options) {
    Route route = typed_route(options.route, options.from.has_value(), "why");
    if (options.from && !route.path) throw Trouble("--from needs a path after the prefix");
    warn_if_role_is_overridden(options, route);
    const rtr::Prefix typed = route.prefix;
    const bool is_address =
        std::ranges::none_of(options.route, [](const std::string& word) { return word.contains('/'); });
    const auto carrier = is_address && !options.json ? prefix_that_carries(typed, options) : std::nullopt;
    route.prefix = carrier.value_or(typed);
    Answer reply(options, "why", parameters_of(route, options.from));
    if (options.json) return reply.print_json();
    const Field answer = reply.root();
    print("{}{}{}\n", verdict_of(answer, route), paths_caveat(answer, route),
          options.at ? " at " + format_time(*options.at) : "");
    print_past(answer, route, options);
    print_covering(answer);
    print_filtered(answer);
    print_path(answer, route);
    print_disagreement(answer);
    print_own_routes(answer);
    print_failing_hops(answer);
    if (carrier) {
        Paragraph("Note").line("of your routes, {} is the one that carries {}", to_string(*carrier),
                               address_text(typed));
    } else if (is_address) {
        Paragraph note("Note");
        note.line("this is for the one address; the route's own prefix may have another verdict");
        note.line("ask again with the prefix that is announced");
    }
    flush_out();
    tell_caveats(answer);
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
