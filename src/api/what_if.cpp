#include "ccrtrd/api/what_if.hpp"

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>

namespace ccrtrd::api {
namespace {

constexpr const char* no_own_as = "Your own AS is not known. Give ccrtrd --local-as, or a BMP feed.";
constexpr const char* no_providers =
    "No provider is known, so none can be found missing. Name each in a [[neighbor]] with the role provider.";

// "AS 64496" stays one word.
std::vector<std::string> words_of(std::string_view text, const char* separators) {
    std::vector<std::string> parts;
    boost::split(parts, text, boost::is_any_of(separators));
    std::vector<std::string> words;
    for (const std::string& part : parts) {
        if (trimmed(part).empty()) continue;
        if (words.empty() || in_lower_case(words.back()) != "as") words.emplace_back();
        words.back() += trimmed(part);
    }
    return words;
}

Result<rtr::Vrp> parse_vrp(std::string_view text) {
    std::vector<std::string> words = words_of(text, " \t,");
    // A line that ccrtrctl has printed may be pasted whole.
    if (!words.empty() && words.front() == "vrp") words.erase(words.begin());
    if (words.size() == 2 && words[1].contains('/')) std::swap(words[0], words[1]);
    if (words.size() != 2 || !words[0].contains('/'))
        return fail(R"("{}" is not a VRP such as "192.0.2.0/22-24 AS64496")", text);
    const std::size_t dash = words[0].find('-');
    const Result<rtr::Prefix> prefix = rtr::parse_prefix(words[0].substr(0, dash));
    const Result<rtr::Asn> asn = parse_asn(words[1]);
    if (!prefix || !asn) return std::unexpected(prefix ? asn.error() : prefix.error());
    const unsigned longest = prefix->family == rtr::Family::ipv4 ? 32 : 128;
    const std::optional<std::uint64_t> max_length =
        dash == std::string::npos ? prefix->length : parse_number(words[0].substr(dash + 1));
    if (!max_length || *max_length < prefix->length || *max_length > longest)
        return fail("the max length of {} must be from {} to {}", words[0], prefix->length, longest);
    return rtr::Vrp{*prefix, static_cast<std::uint8_t>(*max_length), *asn};
}

Result<rtr::Aspa> parse_aspa(std::string_view text) {
    const std::vector<std::string> words = words_of(text, " \t,:");
    if (std::ranges::count(text, ':') != 1 || words.size() < 2 ||
        words_of(text.substr(0, text.find(':')), " \t,").size() != 1)
        return fail(R"("{}" is not an ASPA such as "64496:64500,64501"; for no provider, write "64496:0")", text);
    std::vector<rtr::Asn> ases;
    for (const std::string& word : words) {
        const Result<rtr::Asn> asn = parse_asn(word);
        if (!asn) return std::unexpected(asn.error());
        ases.push_back(*asn);
    }
    if (std::ranges::count(ases, ases.front()) > 1) return fail("AS{} cannot be its own provider", ases.front());
    return rtr::Aspa{ases.front(), {ases.begin() + 1, ases.end()}};
}

// The table as the validator would give it. Notes say what is there, or is absent, already.
rtr::SharedTable with_records(const Proposal& proposal, const rtr::SharedTable& table,
                              std::vector<std::string>& notes) {
    rtr::Delta delta{.announced = engine::without(proposal.added, *table),
                     .withdrawn = engine::without(engine::among(proposal.removed, *table), proposal.added)};
    delta.announced.aspas = proposal.added.aspas;
    for (const rtr::Aspa& aspa : proposal.added.aspas) {
        if (const rtr::Aspa* old = table->find_aspa(aspa.customer)) delta.withdrawn.aspas.push_back(*old);
    }
    for_each_vrp(engine::without(proposal.removed, *table), [&](const rtr::Vrp& vrp) {
        notes.push_back(
            fmt::format("The validator has no VRP {0}-{1} AS{2} to remove. `ccrtrctl show {0}` lists those that exist.",
                        to_string(vrp.prefix), vrp.max_length, vrp.asn));
    });
    return delta.empty() ? table : engine::share(patch(*table, delta));
}

RecordList first_records(const rtr::Table& table, std::size_t limit) {
    RecordList records;
    const auto add = [&](const auto& record) {
        if (records.size() < limit) records.emplace_back(record);
    };
    for_each_vrp(table, add);
    std::ranges::for_each(table.aspas, add);
    std::ranges::for_each(table.keys, add);
    return records;
}

// Other networks judge our routes by our ASPA, and no feed of ours can show that.
void check_own_aspas(const Proposal& proposal, const routes::Routes& routes, const rtr::Table& published,
                     WhatIf& answer) {
    if (proposal.added.aspas.empty()) return;
    const routes::OwnNetwork network = routes::OwnNetwork::of(routes);
    if (network.ases.empty())
        answer.notes.push_back(fmt::format("{} Without it, your own ASPA cannot be checked.", no_own_as));
    for (routes::OwnAspa& own : own_aspas(network, published)) {
        if (proposal.added.find_aspa(own.asn) == nullptr) continue;
        if (!own.missing.empty()) {
            answer.notes.push_back(
                fmt::format("Do not publish this: {}. Networks that check ASPAs would reject your routes from there.",
                            describe_missing(own)));
        } else {
            answer.notes.emplace_back(own.providers.empty() ? no_providers
                                                            : "This ASPA lists every provider that is known here.");
        }
        answer.notes.emplace_back(
            "Other networks judge your routes by it, which the impact on your feeds cannot show. Remember backup "
            "providers, DDoS scrubbers, and route servers that add their AS.");
        answer.own.push_back(std::move(own));
    }
    for (const routes::CustomerAspa& customer : customers_lacking_us(network, published)) {
        if (proposal.added.find_aspa(customer.asn) == nullptr) continue;
        answer.notes.push_back(
            fmt::format("The ASPA of your customer AS{} would lack AS{}, so your providers may reject its routes.",
                        customer.asn, fmt::join(customer.lacks, ", AS")));
    }
}

}  // namespace

Aspas Aspas::of(const routes::OwnNetwork& network, const rtr::Table& table) {
    Aspas answer{own_aspas(network, table), customers_lacking_us(network, table)};
    if (network.ases.empty()) answer.notes.emplace_back(no_own_as);
    if (network.providers.empty()) answer.notes.emplace_back(no_providers);
    return answer;
}

Result<> Proposal::take(const Parameter& parameter) {
    const auto& [name, text] = parameter;
    if (name == "aspa") {
        Result<rtr::Aspa> aspa = parse_aspa(text);
        if (!aspa) return fail("aspa: {}", aspa.error());
        added.aspas.push_back(std::move(*aspa));
        return {};
    }
    const Result<rtr::Vrp> vrp = parse_vrp(text);
    if (!vrp) return fail("{}: {}", name, vrp.error());
    (name == "add" ? added : removed).add(*vrp);
    return {};
}

Baseline Baseline::of(const engine::Status& status, routes::SharedRoutes routes) {
    const rtr::SharedTable& served = status.snapshot->table;
    Baseline baseline{
        served, status.before_rules ? status.before_rules : served, status.rules.rules, {}, std::move(routes)};
    for (const engine::Exception& exception : status.exceptions->in_force)
        baseline.exceptions.push_back(exception.rule);
    if (status.stale) baseline.notes.emplace_back("The table is stale.");
    return baseline;
}

WhatIf WhatIf::of(Proposal proposal, const Baseline& baseline, std::size_t limit) {
    normalize(proposal.added);
    normalize(proposal.removed);
    WhatIf answer{.notes = baseline.notes};
    const rtr::SharedTable published = with_records(proposal, baseline.before_rules, answer.notes);
    slurm::Rules joined;
    if (!proposal.rules.empty()) {
        joined = *baseline.rules;
        slurm::append(joined, proposal.rules);
        if (const Result<> apart = slurm::check_overlap(joined); !apart)
            answer.notes.push_back(
                fmt::format("ccrtrd would refuse this file beside those in force: {}.", apart.error()));
    }
    const slurm::Rules& rules = joined.empty() ? *baseline.rules : joined;
    const rtr::SharedTable after =
        engine::fit_for_rtr(engine::apply_rules(published, rules, baseline.exceptions).table).table;
    const rtr::Delta delta = diff(*baseline.served, *after);
    answer.counts = {delta.announced.counts().total(), delta.withdrawn.counts().total()};
    answer.announced = first_records(delta.announced, limit);
    answer.withdrawn = first_records(delta.withdrawn, limit);

    const routes::Routes& routes = *baseline.routes;
    if (routes.size() > 0) answer.impact = impact_of(routes, *baseline.served, *after, delta, limit);
    const rtr::Table removed_for_good = engine::without({proposal.removed.ipv4, proposal.removed.ipv6}, proposal.added);
    const bool is_overruled = !engine::among(removed_for_good, *after).empty() ||
                              !engine::without({proposal.added.ipv4, proposal.added.ipv6}, *after).empty();
    if (is_overruled)
        answer.notes.emplace_back("A local rule overrules a part of this. Other networks do not have that rule.");
    if (answer.impact && !routes.policy.aspa_enforced && !verify::customers_of(delta).empty())
        answer.notes.emplace_back("The impact leaves out paths, since --aspa-enforced is not set.");
    check_own_aspas(proposal, routes, *published, answer);
    return answer;
}

std::string lack_of_own_routes(const std::set<rtr::Asn>& own_ases) {
    return fmt::format(
        "No feed has a route that AS{} originates, so harm to your own routes cannot be seen. List them in a "
        "file for --routes, or have BMP send the Loc-RIB.",
        fmt::join(own_ases, " or AS"));
}

}  // namespace ccrtrd::api
