#include "publishing/exception_warnings.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/verify/origin.hpp"
#include "common/suspicion.hpp"
#include "common/words.hpp"

namespace ccrtrd::engine {
namespace {

using Warnings = std::vector<std::string>;

std::string few_vrps(const std::vector<rtr::Vrp>& vrps) {
    return first_few(vrps, [](const rtr::Vrp& vrp) { return describe(vrp); });
}

Warnings of_allowing(const rtr::Vrp& allowed, const Effect& effect) {
    if (effect.before->has(allowed)) return {"this changes nothing for now: that VRP is served already"};
    const std::vector<rtr::Vrp> covering = verify::validate(*effect.before, allowed.prefix, allowed.asn).covering;
    if (covering.empty()) {
        return {
            fmt::format("no VRP covered {}, so its route was not invalid; with this, other origins and prefixes "
                        "longer than /{} inside it are, unless they have VRPs of their own",
                        to_string(allowed.prefix), allowed.max_length)};
    }
    const auto wider = std::ranges::find_if(
        covering, [&](const rtr::Vrp& vrp) { return vrp.asn == allowed.asn && vrp.max_length >= allowed.max_length; });
    if (wider == covering.end()) return {};
    return {fmt::format("this changes no verdict for now: {} allows that route already", describe(*wider))};
}

Warnings of_ignoring(const slurm::PrefixFilter& filter, const Effect& effect, const rtr::Table& after) {
    Warnings warnings;
    if (effect.delta->empty()) {
        warnings.emplace_back("this changes nothing for now: it matches no VRP of the validator's that is served");
    }
    if (filter.prefix) {
        std::vector<rtr::Vrp> wider = verify::validate(after, *filter.prefix, 0).covering;
        std::erase_if(wider, [&](const rtr::Vrp& vrp) {
            return vrp.prefix == *filter.prefix || (filter.asn && vrp.asn != *filter.asn);
        });
        if (!wider.empty()) {
            warnings.push_back(
                fmt::format("only VRPs inside {0} are ignored, and {1} still {2} it: {3}. To make a route valid, run "
                            "`ccrtrctl exception allow {0} AS`",
                            to_string(*filter.prefix), count_of(wider.size(), "wider VRP"),
                            wider.size() > 1 ? "cover" : "covers", few_vrps(wider)));
        }
    }
    if (after.counts().vrps() == 0 && !effect.delta->empty()) warnings.emplace_back("this leaves no VRP at all");
    return warnings;
}

}  // namespace

std::vector<std::string> warnings_for(const Exception& exception, const Effect& effect, const rtr::Table& after) {
    const auto& what = exception.rule.what;
    if (const auto* vrp = std::get_if<rtr::Vrp>(&what)) return of_allowing(*vrp, effect);
    if (const auto* filter = std::get_if<slurm::PrefixFilter>(&what)) return of_ignoring(*filter, effect, after);
    if (!effect.delta->empty()) return {};
    return {fmt::format("this changes nothing for now: no ASPA of the validator's is served for AS{}",
                        std::get<slurm::AspaFilter>(what).customer)};
}

std::vector<std::string> risks_of(const Effect& effect) {
    constexpr std::size_t most_removed = 1000;
    std::vector<std::string> risks;
    if (const std::size_t removed = effect.delta->withdrawn.counts().vrps(); removed > most_removed) {
        risks.push_back(fmt::format("it would remove {}", count_of(removed, "VRP")));
    }
    for_each_vrp(effect.delta->announced, [&risks](const rtr::Vrp& vrp) {
        if (!is_shorter_than_allocations(vrp.prefix)) return;
        risks.push_back(fmt::format("{} covers more than any registry hands out", describe(vrp)));
    });
    return risks;
}

std::vector<ExceptionId> unneeded_among(const ExceptionState& exceptions, const Matches& matches,
                                        const slurm::Rules& slurm, const rtr::Table& ruled) {
    std::vector<Exception> own = exceptions.in_force;
    std::erase_if(own, [](const Exception& one) { return one.protects; });
    if (own.empty()) return {};

    // The allowed VRPs that would be served even without their exceptions.
    rtr::Table from_validator;
    slurm::Rules ignoring;
    for (std::size_t index = 0; index < own.size(); ++index) {
        const auto* vrp = std::get_if<rtr::Vrp>(&own[index].rule.what);
        if (vrp == nullptr) ignoring.push_back(own[index].rule);
        if (vrp != nullptr && matches[index] > 0) from_validator.add(*vrp);
    }
    normalize(from_validator);
    const rtr::SharedTable served_anyway = apply_rules(share(std::move(from_validator)), slurm, ignoring).table;

    const auto is_needed = [&](const rtr::Vrp& allowed) {
        std::vector<rtr::Vrp> covering = verify::validate(ruled, allowed.prefix, allowed.asn).covering;
        if (!served_anyway->has(allowed)) std::erase(covering, allowed);
        return !covering.empty() && std::ranges::none_of(covering, [&](const rtr::Vrp& vrp) {
            return vrp.asn == allowed.asn && vrp.max_length >= allowed.max_length;
        });
    };
    std::vector<ExceptionId> unneeded;
    for (std::size_t index = 0; index < own.size(); ++index) {
        const auto* vrp = std::get_if<rtr::Vrp>(&own[index].rule.what);
        if (vrp != nullptr ? !is_needed(*vrp) : matches[index] == 0) unneeded.push_back(own[index].id);
    }
    return unneeded;
}

}  // namespace ccrtrd::engine
