#include "values.hpp"

#include <cctype>

namespace ccrtrd::admin {

std::string in_lower_case(std::string text) {
    for (char& letter : text) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return text;
}

Object object_of(const slurm::Rule& rule) {
    return Object()
        .with("file", rule.file)
        .with("entry", rule.entry)
        .with("rule", describe(rule))
        .with("comment", text_or_null(rule.comment));
}

const char* kind_of(const engine::Exception& exception) {
    if (exception.protects) return "protect";
    return std::holds_alternative<rtr::Vrp>(exception.rule.what) ? "allow" : "ignore";
}

Object object_of(const engine::Exception& exception) {
    const auto* vrp = std::get_if<rtr::Vrp>(&exception.rule.what);
    const auto* filter = std::get_if<slurm::PrefixFilter>(&exception.rule.what);
    const auto* aspa = std::get_if<slurm::AspaFilter>(&exception.rule.what);
    slurm::PrefixFilter about;
    if (vrp != nullptr) about = {vrp->prefix, vrp->asn};
    if (filter != nullptr) about = *filter;
    return Object()
        .with("id", exception.id)
        .with("rule", rule_text(exception))
        .with("since", exception.since)
        .with("until", exception.until.wall)
        .with("comment", text_or_null(exception.rule.comment))
        .with("by", exception.by)
        .with("kind", kind_of(exception))
        .with("prefix", about.prefix)
        .with("max_length", vrp != nullptr ? Json(vrp->max_length) : Json())
        .with("asn", about.asn)
        .with("aspa", aspa != nullptr ? Json(aspa->customer) : Json());
}

Json hold_or_null(const engine::Status& status) {
    if (status.holds.empty()) return {};
    return Object()
        .with("reason", status.holds.front().reason)
        .with("since", status.holds.front().since)
        .with("until", status.held_until())
        .with("withheld", object_of(status.withheld()))
        .with("waits", status.holds.size());
}

Json gaps_of(std::span<const journal::Gap> gaps) {
    return array_of(gaps, [](const journal::Gap& gap) {
        return Object()
            .with("from", gap.from)
            .with("until", gap.until)
            .with("cause", gap.cause)
            .with("after_sequence", gap.after);
    });
}

}  // namespace ccrtrd::admin
