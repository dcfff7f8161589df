#include "validate.hpp"

#include <filesystem>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/verify/json.hpp"
#include "columns.hpp"
#include "control.hpp"
#include "input.hpp"
#include "notes.hpp"
#include "records.hpp"
#include "roles.hpp"
#include "route_fields.hpp"
#include "route_input.hpp"
#include "route_listing.hpp"
#include "route_words.hpp"

namespace ccrtrd::ctl {
namespace {

// What routes are judged by.
struct Basis {
    rtr::SharedTable table;
    verify::Policy policy;
};

Basis basis_of_input(const ValidateOptions& options) {
    Input input = read_input(*options.against, options.reach, ccr::Detail::payloads);
    apply_slurm(input, options.slurm, options.reach);
    warn_of_judging_by_expired(input);
    if (options.aspa_enforced && !input.content.has(ccr::Aspect::aspas))
        warn("{}: it carries no ASPAs to check paths by", input.name);
    return {as_served(std::move(input)), {.from = role_named(options.from), .aspa_enforced = options.aspa_enforced}};
}

// The table comes here, so that a list of any length is judged under one serial.
Basis basis_of_daemon(const ValidateOptions& options) {
    Answer status({.control = options.control}, "status");
    verify::Policy policy = policy_in(status.root(), options.from);
    policy.aspa_enforced = policy.aspa_enforced || options.aspa_enforced;

    rtr::Table table;
    Sieve::Takers takers;
    collect_records(takers, "", table);
    tell_caveats(Document(Answer(options, "payloads").sift(std::move(takers))).root());
    normalize(table);
    return {std::make_shared<const rtr::Table>(std::move(table)), std::move(policy)};
}

void print_verdict(const Route& route, const verify::Verdict& verdict, bool aspa_enforced, std::optional<Time> at) {
    print("{} {}{}\n", outcome_of(verdict, aspa_enforced), prefix_and_origin(route.view()),
          at ? " at " + format_time(*at) : "");
}

void print_reasons(const Columns& vrps, const Route& route, const verify::Verdict& verdict,
                   std::span<const verify::Hop> hops, bool aspa_enforced) {
    if (vrps.empty()) print("  no VRP covers it\n");
    vrps.print();
    if (!route.path) return;
    const std::vector<std::string> lines = path_lines(route.path->view(), verdict, hops, aspa_enforced);
    if (!lines.empty()) ctl::print("  path {}\n", fmt::join(lines, "\n  "));
}

// This, judge_route() and judge_list() return whether --strict fails.
bool ask_about_route(const ValidateOptions& options, const Route& route) {
    Answer answer(options, "validate", parameters_of(route, options.from));
    const verify::Verdict verdict = verdict_in(answer.root());
    warn_if_role_is_overridden(options, route);
    const bool aspa_enforced = options.aspa_enforced || answer.root().has("aspa_enforced");
    if (options.json) {
        answer.print_json();
    } else {
        tell_caveats(answer.root());
        print_verdict(route, verdict, aspa_enforced, options.at);
        Columns vrps;
        for (const Field vrp : answer["vrps"].items()) vrps.add({"", line_of(vrp.vrp()), effect_of(vrp), mark_of(vrp)});
        print_reasons(vrps, route, verdict, hops_in(answer.root()), aspa_enforced);
    }
    return is_rejected(verdict, aspa_enforced);
}

bool judge_route(const Basis& basis, const Route& route, bool as_json) {
    verify::Judge judge(*basis.table, basis.policy);
    const verify::Verdict verdict = judge.verdict(route.view());
    const std::vector<verify::Hop> hops = judge.explain_path(route.view()).value_or(verify::PathVerification()).hops;
    const std::vector<rtr::Vrp> covering = verify::validate(*basis.table, route.prefix, 0).covering;
    if (!as_json) {
        print_verdict(route, verdict, basis.policy.aspa_enforced, std::nullopt);
        Columns vrps;
        for (const rtr::Vrp& vrp : covering)
            vrps.add({"", line_of(vrp), effect_text(effect_name(vrp, route.view()), vrp)});
        print_reasons(vrps, route, verdict, hops, basis.policy.aspa_enforced);
        return verdict.invalid();
    }
    JsonStream json;
    json.object([&] {
        json["validity"].put(name_of(verdict.validity));
        json["prefix"].put(to_string(route.prefix));
        json["asn"].put(route.origin);
        json["vrps"].objects(covering, [&](const rtr::Vrp& vrp) {
            write_members(json, vrp);
            json["effect"].put(effect_name(vrp, route.view()));
        });
        json["path"].put(route.path ? verify::json_of(route.path->view()) : Json());
        json["aspa"].put(verdict.aspa ? std::optional(name_of(*verdict.aspa)) : std::nullopt);
        json["hops"].put(verify::json_of(hops));
        json["aspa_enforced"].put(basis.policy.aspa_enforced);
    });
    return verdict.invalid();
}

// What is to be printed of a list. It waits in spools, since the counts come first and a bad file must print nothing.
struct ListVerdicts {
    verify::RouteCounts counts;
    bool any_invalid = false;
    RouteListing listing;
    UnsortedCutOffFinder finder;
    Spool objects;
};

void write_list(const ListVerdicts& found, const verify::Policy& policy, std::size_t bad_entries) {
    JsonStream json;
    json.object([&] {
        json["counts"].put(verify::json_of(found.counts));
        json["bad_entries"].put(Json(bad_entries));
        json["aspa_enforced"].put(policy.aspa_enforced);
        json["routes"].array(
            [&] { found.objects.for_each_line([&](std::string_view object) { json.literal(object); }); });
    });
}

void print_list(ListVerdicts& found, const verify::Policy& policy) {
    const std::set<rtr::Prefix> cut_off = std::move(found.finder).finish();
    print("{}\n", summary_of(found.counts, policy.aspa_enforced));
    if (found.any_invalid) {
        print("dropping the invalid ones cuts off {} {}\n", cut_off.size(),
              cut_off.size() == 1 ? "prefix" : "prefixes");
    }
    if (found.counts.routes > 0) write_out("\n");
    found.listing.print({.cut_off = &cut_off});
}

// A list with no route fails too, since that is what a broken export leaves.
bool judge_list(Basis basis, const ValidateOptions& options) {
    route_file::Options reading = apply_route_flags(options.route_file, basis.policy);
    verify::Judge judge(*basis.table, basis.policy);
    std::unique_ptr<ListVerdicts> found;
    reading.start_over = [&] {
        found = std::make_unique<ListVerdicts>(
            ListVerdicts{.listing = RouteListing(basis.policy.aspa_enforced, explainer(*basis.table, judge))});
    };
    reading.start_over();
    OverriddenRoles overridden(basis.policy);
    const auto take = [&](const RouteView& route) {
        const verify::Verdict verdict = judge.verdict(route);
        overridden.check(route);
        found->counts.add(verdict);
        found->any_invalid = found->any_invalid || verdict.invalid();
        if (options.json) {
            found->objects.append(verify::json_of(route, verdict).text() + '\n');
        } else {
            found->listing.add(route, verdict);
            found->finder.add(route.prefix, verdict.invalid());
        }
    };
    const route_file::Summary summary = for_each_route_in(*options.routes, take, reading);

    if (options.json) {
        write_list(*found, basis.policy, summary.bad_entries);
    } else {
        print_list(*found, basis.policy);
    }
    return found->any_invalid || summary.routes == 0;
}

bool fails_strict(const ValidateOptions& options) {
    if (options.routes) {
        if (!options.route.empty()) throw Trouble("give either a route or --routes, not both");
        check_distinct_streams({*options.routes, options.against.value_or("")});
        return judge_list(options.against ? basis_of_input(options) : basis_of_daemon(options), options);
    }
    options.route_file.require_none();
    std::error_code ignored;
    const bool names_file = options.route.size() == 1 && std::filesystem::is_regular_file(options.route[0], ignored);
    if (names_file) throw Trouble("{0} is a file; for the routes in it, write --routes {0}", options.route[0]);
    const Route route = typed_route(options.route, options.from.has_value(), "validate");
    if (!route.origin && !route.path) throw Trouble("AS is required; see ccrtrctl validate --help");
    if (options.against) return judge_route(basis_of_input(options), route, options.json);
    return ask_about_route(options, route);
}

}  // namespace

Exit validate(const ValidateOptions& options) {
    if (options.against && options.at) throw Trouble("--at asks the daemon's journal, so it cannot go with --against");
    if (!options.against && !options.slurm.empty())
        throw Trouble("--slurm needs --against; for the table being served, that is rtr://HOST:PORT");
    return fails_strict(options) && options.strict ? Exit::differs_or_unhealthy : Exit::fine;
}

}  // namespace ccrtrd::ctl
