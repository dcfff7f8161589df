#include "live/what_if.hpp"

#include "ccrtrd/api/what_if.hpp"
#include "ccrtrd/routes/query.hpp"
#include "input/route_input.hpp"
#include "live/answer.hpp"
#include "output/columns.hpp"
#include "output/impact.hpp"
#include "output/records.hpp"

namespace ccrtrd::ctl {
namespace {

// Whoever is about to change a ROA wants to see every route that it harms.
constexpr std::size_t most_tried_routes = 100'000;
constexpr std::size_t what_if_lines_shown = 100;

std::vector<api::Parameter> parameters_to_try(const WhatIfOptions& options) {
    std::vector<api::Parameter> parameters;
    parameters.reserve(options.add.size() + options.remove.size() + options.aspa.size());
    for (const std::string& text : options.add) parameters.emplace_back("add", text);
    for (const std::string& text : options.remove) parameters.emplace_back("remove", text);
    for (const std::string& text : options.aspa) parameters.emplace_back("aspa", text);
    return parameters;
}

api::Baseline baseline_of_files(const WhatIfOptions& options) {
    Input input = read_input(*options.against, options.reach, ccr::Detail::payloads);
    warn_of_judging_by_expired(input);
    const rtr::SharedTable table = as_served(std::move(input));
    routes::Routes known{.policy = {.from = options.from, .aspa_enforced = options.aspa_enforced}};
    const route_file::Options reading = apply_route_flags(options.route_file, known.policy);
    if (options.routes) known.tables = {read_route_table(*options.routes, reading)};

    api::Baseline baseline{.served = table, .before_rules = table};
    const auto has_routes = [&](rtr::Asn own) { return count(known, *table, {.origin = own}).routes > 0; };
    const std::set<rtr::Asn>& own_ases = known.policy.local_ases;
    if (!own_ases.empty() && std::ranges::none_of(own_ases, has_routes))
        baseline.notes = {api::lack_of_own_routes(own_ases)};
    baseline.routes = std::make_shared<const routes::Routes>(std::move(known));
    return baseline;
}

Answer answer_to_what_if(const WhatIfOptions& options) {
    // All is parsed here first, so that an error names the option or the file.
    const std::vector<api::Parameter> parameters = parameters_to_try(options);
    api::Proposal proposal;
    for (const api::Parameter& parameter : parameters) {
        if (const Result<> taken = proposal.take(parameter); !taken) throw Trouble("--{}", taken.error());
    }
    const Buffer slurm_file = options.slurm ? read_local(*options.slurm) : Buffer();
    if (options.slurm) proposal.rules = need(slurm::parse(as_text(slurm_file), *options.slurm));

    if (options.against)
        return Answer(json_stream(api::WhatIf::of(std::move(proposal), baseline_of_files(options), most_tried_routes)));
    return {options,
            "what-if",
            {.limit = most_tried_routes, .repeated = parameters},
            options.slurm ? std::optional(as_text(slurm_file)) : std::nullopt};
}

rtr::Table table_of_list(const api::RecordList& records) {
    rtr::Table table;
    for (const auto& record : records) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&record)) table.add(*vrp);
        if (const auto* one = std::get_if<rtr::Aspa>(&record)) table.aspas.push_back(*one);
        if (const auto* key = std::get_if<rtr::RouterKey>(&record)) table.keys.push_back(*key);
    }
    return table;
}

std::string ases_text(const std::vector<rtr::Asn>& ases) {
    return ases.empty() ? "none" : fmt::format("AS{}", fmt::join(ases, " AS"));
}

void print_own_aspa(const routes::OwnAspa& own) {
    print("AS{}\n", own.asn);
    Columns facts;
    facts.add({"", "Known providers", ases_text(own.providers)});
    facts.add({"", "Its ASPA lists", own.published ? ases_text(*own.published) : "it has no ASPA"});
    facts.add({"", "Missing", ases_text(own.missing)});
    facts.print();
    if (own.missing.empty()) return;
    if (own.published) print("  Networks that check ASPAs reject your routes that come through those.\n");
    std::set<rtr::Asn> wanted(own.providers.begin(), own.providers.end());
    if (own.published) wanted.insert(own.published->begin(), own.published->end());
    wanted.erase(0);
    ctl::print("  To try the complete one: ccrtrctl what-if --aspa {}:{}\n", own.asn, fmt::join(wanted, ","));
}

}  // namespace

Exit what_if(const WhatIfOptions& options) {
    if (options.add.empty() && options.remove.empty() && options.aspa.empty() && !options.slurm)
        throw Trouble(R"(say what to try, as in: ccrtrctl what-if --add "192.0.2.0/22-24 AS64496")");
    const bool has_own_rules = options.routes || options.from || options.aspa_enforced || options.route_file.origin ||
                               !options.route_file.local_ases.empty();
    if (has_own_rules && !options.against)
        throw Trouble("the daemon judges its own routes by its own settings; to give others, add --against INPUT");
    check_distinct_streams({options.against.value_or(""), options.routes.value_or(""), options.slurm.value_or("")});
    const Answer answer = answer_to_what_if(options);
    if (options.json) return answer.print_json();

    const auto tried = answer.read<api::WhatIf>();
    print("this would withdraw {}, and announce {}\n", count_of(tried.counts.withdrawn, "record"),
          tried.counts.announced);
    print_first_changed({.announced = table_of_list(tried.announced), .withdrawn = table_of_list(tried.withdrawn)},
                        tried.counts);
    if (!tried.impact && options.against) {
        print("impact: unknown, since no route is known; give --routes FILE\n");
    } else {
        print_impact(tried.impact, {.heading = tried.own.empty() ? "impact:" : "impact on the routes that you receive:",
                                    .most_lines = what_if_lines_shown});
    }
    for (const std::string& note : tried.notes) print("{}\n", note);
    return Exit::fine;
}

Exit aspa(const LiveOptions& options) {
    const Answer answer(options, "aspa");
    if (options.json) return answer.print_json();
    const auto all = answer.read<api::Aspas>();
    std::ranges::for_each(all.own, print_own_aspa);
    for (const routes::CustomerAspa& customer : all.customers) {
        print("the ASPA of your customer AS{} lacks {}, so your providers may reject its routes\n", customer.asn,
              ases_text(customer.lacks));
    }
    if (all.customers.empty() && !all.own.empty()) print("no known customer has an ASPA that lacks you\n");
    for (const std::string& note : all.notes) print("{}\n", note);
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
