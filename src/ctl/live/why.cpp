#include "ccrtrd/api/why.hpp"

#include <algorithm>
#include <set>

#include <fmt/ranges.h>

#include "live/answer.hpp"
#include "live/notes.hpp"
#include "live/roles.hpp"
#include "output/records.hpp"
#include "output/route_listing.hpp"
#include "output/route_words.hpp"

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

template <class T>
std::span<const T> first_of(const std::vector<T>& items, std::size_t most) {
    return std::span(items).first(std::min(items.size(), most));
}

std::string verdict_of(const api::Why& why, const Route& route) {
    const std::string prefix = to_string(why.prefix);
    if (why.verdict) return fmt::format("{} {}", name_of(*why.verdict), prefix_and_origin(route.view()));
    if (why.vrps.empty()) return fmt::format("not-found {} from any AS", prefix);
    if (why.allowed.empty()) return fmt::format("invalid {} from every AS", prefix);
    return fmt::format("allowed origins of {}: AS{}", prefix, fmt::join(why.allowed, ", AS"));
}

// With no path in the question, the verdict is of the origin alone, and a known route may still fail by its path.
bool only_a_path_fails(const api::Why& why) {
    if (why.of_path.path || !why.validity || !why.of_path.aspa_enforced || !why.known.routes) return false;
    return std::ranges::any_of(*why.known.routes, [&](const verify::JudgedRoute& one) {
        return one.route.origin == why.asn && is_rejected(one.verdict, true) && !is_rejected(one.verdict, false);
    });
}

std::string with_age(Time time, std::optional<Time> at) {
    if (!at) return with_distance(time);
    if (time > *at) return format_time(time);
    return fmt::format("{} ({} earlier)", format_time(time), format_duration(*at - time));
}

void print_cause(const api::DecisiveChange& change) {
    Paragraph cause("Cause");
    cause.line("{}", change.cause.cause_text);
    for (const journal::RuleEdit& edit : first_of(change.rules, changed_rules_shown)) {
        cause.line(R"("{}" {} ({}{}{}))", edit.rule, edit.added ? "came" : "went", edit.file,
                   edit.file.empty() ? "" : ": ", edit.entry);
    }
    if (change.rules.size() > changed_rules_shown) cause.line("and {} more", change.rules.size() - changed_rules_shown);
    if (change.after_gap && change.cause.cause != engine::Cause::slurm)
        cause.line("or the local rules, if they were edited in the gap or an exception was lost");
    if (engine::is_local_rule(change.cause.cause) || change.source.empty()) return;
    const bool names_file = !change.file.empty() && change.file != change.source;
    cause.line("source {}{}", change.source, names_file ? ", file " + change.file : "");
}

std::string gap_text(const api::Gap& gap) {
    return fmt::format("{} until {}: {}", format_time(gap.from), end_of(gap), gap.cause_text);
}

// The gaps since the verdict began. In any of them it may have changed, and changed back.
std::vector<api::Gap> gaps_since_verdict(const api::Why& why) {
    std::vector<api::Gap> gaps = why.gaps;
    if (why.change) std::erase_if(gaps, [&](const api::Gap& gap) { return gap.after_sequence < why.change->sequence; });
    return gaps;
}

void print_gaps(std::span<const api::Gap> gaps) {
    if (gaps.empty()) return;
    Paragraph paragraph("Gaps");
    paragraph.line("the journal has {} since then, in which it may have been otherwise", count_of(gaps.size(), "gap"));
    if (gaps.size() > gaps_shown) paragraph.line("the last {} follow; see --json for more", gaps_shown);
    for (const api::Gap& gap : gaps.last(std::min(gaps.size(), gaps_shown))) paragraph.line("{}", gap_text(gap));
}

void print_changed_records(const api::DecisiveChange& change) {
    Paragraph records("Change");
    for (const api::CoveringVrp& one : change.withdrawn) records.line("- {} was withdrawn", line_of(one.vrp));
    for (const rtr::Aspa& aspa : change.withdrawn_aspas) records.line("- {} was withdrawn", line_of(aspa));
    for (const api::CoveringVrp& one : change.announced) records.line("+ {} was announced", line_of(one.vrp));
    for (const rtr::Aspa& aspa : change.announced_aspas) records.line("+ {} was announced", line_of(aspa));
}

void print_past(const api::Why& why) {
    Paragraph since("Since");
    if (!why.journal_error.empty()) return since.line("unknown: {}", why.journal_error);
    if (!why.since) return;
    const std::vector<api::Gap> gaps = gaps_since_verdict(why);
    if (why.change) {
        since.line("{}, serial {}{}", with_age(*why.since, why.at), why.change->serial,
                   why.before ? fmt::format("; before that it was {}", name_of(*why.before)) : "");
    } else {
        since.line("{} or before: {}", with_age(*why.since, why.at),
                   gaps.empty() ? "it has not changed as far back as history goes" : "no change of it was recorded");
    }
    if (only_a_path_fails(why))
        since.line("that is of the origin alone; to date the verdict of a path, give that path in place of the AS");
    if (!why.change) return print_gaps(gaps);

    const api::DecisiveChange& change = *why.change;
    if (change.after_gap) {
        since.line("it changed at some time in the gap that ended then");
        for (const api::Gap& gap : why.gaps) {
            if (gap.after_sequence + 1 == change.sequence && gap.until == change.time) since.line("{}", gap_text(gap));
        }
    }
    print_gaps(gaps);
    print_changed_records(change);
    print_cause(change);
    if (!change.losses.repositories || (change.withdrawn.empty() && change.withdrawn_aspas.empty())) return;
    Paragraph manifests("Manifests");
    manifests.line("{}", change.losses.manifests_text);
    manifests.line("{}", change.losses.manifests_advice);
}

void print_rule(Paragraph& paragraph, std::string_view verb, const api::LocalRule& rule) {
    std::string comment;
    if (const auto* slurm = std::get_if<api::SlurmRule>(&rule)) {
        paragraph.line("  {} by the local rule \"{}\" ({}: {})", verb, slurm->rule, slurm->file, slurm->entry);
        comment = slurm->comment;
    } else {
        const api::Exception& one = std::get<api::ExceptionRule>(rule).exception;
        if (one.kind == api::ExceptionKind::protect) {
            paragraph.line("  {} by --protect, since the RPKI makes your route invalid: exception {}, until {}", verb,
                           one.id, with_distance(one.until));
        } else {
            paragraph.line("  {} by exception {} of {}, \"{}\", until {}", verb, one.id, one.by, one.rule,
                           with_distance(one.until));
        }
        comment = one.comment;
    }
    if (!comment.empty()) paragraph.line("  comment: {}", comment);
}

std::string described(const api::CoveringVrp& covering, const api::Why& why) {
    const bool allows_its_own = !why.validity && covering.effect == api::Effect::match;
    return fmt::format("{}  {}", line_of(covering.vrp),
                       allows_its_own ? fmt::format("allows AS{}", covering.vrp.asn) : effect_text(covering));
}

void print_covering(const api::Why& why) {
    Paragraph records("Records");
    if (why.vrps.empty()) records.line("no VRP covers it");
    for (const api::ServedVrp& served : why.vrps) {
        const std::string mark = mark_of(served.origin);
        records.line("{}{}{}", described(served.covering, why), mark.empty() ? "" : "  ", mark);
        if (served.rule) print_rule(records, "added", *served.rule);
        if (served.extra_set) records.line("  added by the extra set {}", *served.extra_set);
        if (!served.hold) continue;
        records.line("  the validator has dropped it; it is held until {}ccrtrctl accept {}",
                     served.hold->until ? format_time(*served.hold->until) + " at least, or until " : "",
                     served.hold->id);
    }
}

void print_filtered(const api::Why& why) {
    Paragraph removed("Removed");
    for (const auto& [covering, rule] : why.filtered) {
        const bool would_match = why.asn && covering.effect == api::Effect::match;
        removed.line("{}", would_match ? line_of(covering.vrp) + "  would match" : described(covering, why));
        print_rule(removed, "removed", rule);
    }
}

void print_path(const api::Why& why) {
    if (!why.validity) return;
    Paragraph path("Path");
    for (const std::string& line : path_lines(why.of_path, *why.validity)) path.line("{}", line);
}

void print_known_routes(const api::Why& why) {
    const api::RoutesOfPrefix& known = why.known;
    if (!known.route_counts || !known.routes) return;
    Paragraph routes("Routes");
    for (const api::UnreadyFeed& feed : first_of(known.feeds_not_ready, routes_shown)) {
        routes.line("not all are known: feed {} {} {}{}{}", feed.name,
                    feed.state == routes::FeedState::failed ? "has" : "is", name_of(feed.state),
                    feed.detail.empty() ? "" : ": ", feed.detail);
    }
    if (known.route_counts->routes == 0) {
        return routes.line("{}", known.feeds_not_ready.empty()
                                     ? "no feed has a route for exactly this prefix"
                                     : "none of those that are known is for exactly this prefix");
    }
    routes.line("{}", summary_of(*known.route_counts, why.of_path.aspa_enforced));
    RouteListing listing(why.of_path.aspa_enforced);
    for (const auto& [route, verdict] : *known.routes) listing.add(route.view(), verdict);
    const bool all_lines = listing.print({.lead = std::string(Paragraph::indent, ' '), .most_lines = routes_shown});
    if (!all_lines || known.routes->size() < known.route_counts->routes)
        routes.line("and more: ccrtrctl routes {}", to_string(why.prefix));
}

void print_failing_hops(const std::vector<verify::Hop>& hops) {
    Paragraph aspa("ASPA");
    std::set<rtr::Asn> customers;
    for (const verify::Hop& hop : first_of(hops, routes_shown)) {
        aspa.line("{}", hop_text(hop));
        customers.insert(hop.customer);
    }
    if (hops.size() > routes_shown) aspa.line("and {} more; see --json", hops.size() - routes_shown);
    for (const rtr::Asn customer : customers)
        aspa.line("for when the ASPA of AS{0} came: ccrtrctl changes --asn {0} --since 400d", customer);
}

void print_disagreement(const api::Why& why) {
    Paragraph sources("Disagrees");
    for (const api::DisagreeingSource& other : why.disagree) {
        sources.line("source {} {}", other.source,
                     other.validity ? fmt::format("would make it {}", name_of(*other.validity)) : "has other records");
        if (other.vrps.empty()) sources.line("  it has no VRP that covers it");
        for (const api::CoveringVrp& one : other.vrps) sources.line("  it has {}", line_of(one.vrp));
    }
}

// The longest of the feeds' routes that covers an address. A default route says nothing about it.
std::optional<rtr::Prefix> prefix_that_carries(const rtr::Prefix& address, const LiveOptions& options) try {
    std::optional<rtr::Prefix> longest;
    api::RouteList wanted;
    wanted.routes.take = [&longest](const verify::JudgedRoute& one) {
        if (one.route.prefix.length > 0) longest = one.route.prefix;
    };
    Answer({.control = options.control}, "routes", {.prefix = address}).read(wanted);
    return longest;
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
    const Answer answer(options, "why", query_about(route, options.from));
    if (options.json) return answer.print_json();

    const auto why = answer.read<api::Why>();
    print("{}{}{}\n", verdict_of(why, route),
          only_a_path_fails(why) ? " by origin, but ASPA makes a route of yours invalid" : "",
          options.at ? " at " + format_time(*options.at) : "");
    print_past(why);
    print_covering(why);
    print_filtered(why);
    print_path(why);
    print_disagreement(why);
    print_known_routes(why);
    if (why.known.route_hops) print_failing_hops(*why.known.route_hops);
    if (carrier) {
        Paragraph("Note").line("of your routes, {} is the one that carries {}", to_string(*carrier),
                               address_text(typed));
    } else if (is_address) {
        Paragraph note("Note");
        note.line("this is for the one address; the route's own prefix may have another verdict");
        note.line("ask again with the prefix that is announced");
    }
    flush_out();
    tell_caveats({why.stale, why.at, why.kept, why.ambiguous});
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
