#include "live/validate.hpp"

#include <filesystem>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "input/input.hpp"
#include "input/route_input.hpp"
#include "live/answer.hpp"
#include "live/notes.hpp"
#include "live/roles.hpp"
#include "output/columns.hpp"
#include "output/records.hpp"
#include "output/route_listing.hpp"
#include "output/route_words.hpp"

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
    return {as_served(std::move(input)), {.from = options.from, .aspa_enforced = options.aspa_enforced}};
}

// The table comes here, so that a list of any length is judged under one serial.
Basis basis_of_daemon(const ValidateOptions& options) {
    verify::Policy policy = policy_of_daemon(options);
    policy.aspa_enforced = policy.aspa_enforced || options.aspa_enforced;
    rtr::Table table;
    api::Payloads wanted;
    wanted.records.collect_in(table);
    tell_caveats(Answer(options, "payloads").read(wanted).caveats);
    normalize(table);
    return {std::make_shared<const rtr::Table>(std::move(table)), std::move(policy)};
}

Answer answer_about(const Route& route, const ValidateOptions& options) {
    if (!options.against) {
        Answer answer(options, "validate", query_about(route, options.from));
        warn_if_role_is_overridden(options, route);
        return answer;
    }
    const auto [table, policy] = basis_of_input(options);
    return Answer(json_stream(api::Validation::of(route, table, api::PathVerdict::of(route, *table, policy))));
}

// This and judge_list() return whether --strict fails.
bool judge_route(const Route& route, const ValidateOptions& options) {
    const Answer answer = answer_about(route, options);
    Columns vrps;
    api::Validation wanted;
    wanted.vrps.take = [&vrps](const api::Listed<api::CoveringVrp>& one) {
        vrps.add({"", line_of(one.record.vrp), effect_text(one.record), mark_of(one.remarks.origin)});
    };
    api::Validation found = answer.read(wanted);
    api::PathVerdict& of_path = found.of_path;
    of_path.aspa_enforced = of_path.aspa_enforced || options.aspa_enforced;
    const verify::Verdict verdict{found.validity, of_path.aspa};
    if (options.json) {
        answer.print_json();
    } else {
        tell_caveats(found.caveats);
        print("{} {}{}\n", outcome_of(verdict, of_path.aspa_enforced), prefix_and_origin(route.view()),
              options.at ? " at " + format_time(*options.at) : "");
        if (vrps.empty()) print("  no VRP covers it\n");
        vrps.print();
        const std::vector<std::string> lines = path_lines(of_path, found.validity);
        if (!lines.empty()) ctl::print("  path {}\n", fmt::join(lines, "\n  "));
    }
    return is_rejected(verdict, of_path.aspa_enforced);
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
    JsonPrinter json;
    json.object([&] {
        json["counts"].put(found.counts);
        json["bad_entries"].put(bad_entries);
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
        if (options.from) overridden.check(route);
        found->counts.add(verdict);
        found->any_invalid = found->any_invalid || verdict.invalid();
        if (options.json) {
            found->objects.append(to_json(verify::JudgedRoute{Route::of(route), verdict}) + '\n');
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
    return judge_route(route, options);
}

}  // namespace

Exit validate(const ValidateOptions& options) {
    if (options.against && options.at) throw Trouble("--at asks the daemon's journal, so it cannot go with --against");
    if (!options.against && !options.slurm.empty())
        throw Trouble("--slurm needs --against; for the table being served, that is rtr://HOST:PORT");
    return fails_strict(options) && options.strict ? Exit::differs_or_unhealthy : Exit::fine;
}

}  // namespace ccrtrd::ctl
