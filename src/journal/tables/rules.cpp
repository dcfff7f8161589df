#include "tables/rules.hpp"

#include <map>

#include "tables/schema.hpp"

namespace ccrtrd::journal {
namespace {

constexpr std::size_t most_compared_rules = 100'000;
constexpr std::int64_t most_stored_rules = 1000;

// The VRPs that a rule is about. Only an assertion has a max length.
struct Scope {
    std::optional<rtr::Prefix> prefix;
    std::optional<std::int64_t> max_length;
    std::optional<std::int64_t> asn;

    auto operator<=>(const Scope&) const = default;

    [[nodiscard]] bool holds(const rtr::Vrp& vrp) const {
        if (asn && *asn != vrp.asn) return false;
        if (max_length) return prefix == vrp.prefix && *max_length == vrp.max_length;
        return !prefix || prefix->covers(vrp.prefix);
    }
};

struct RuleInForce {
    const slurm::Rule* rule;
    const engine::Exception* exception;  // null for a rule of a SLURM file
};
using RulesByScope = std::map<Scope, RuleInForce>;

RulesByScope by_scope(const LocalRules& rules) {
    RulesByScope found;
    const auto add = [&](const slurm::Rule& rule, const engine::Exception* exception) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rule.what)) {
            found.emplace(Scope{vrp->prefix, vrp->max_length, vrp->asn}, RuleInForce{&rule, exception});
        } else if (const auto* filter = std::get_if<slurm::PrefixFilter>(&rule.what)) {
            found.emplace(Scope{filter->prefix, std::nullopt, filter->asn}, RuleInForce{&rule, exception});
        }
    };
    for (const slurm::Rule& rule : *rules.slurm) add(rule, nullptr);
    for (const engine::Exception& exception : rules.exceptions->in_force) add(exception.rule, &exception);
    return found;
}

bool can_compare(const LocalRules& rules) { return rules.slurm && rules.slurm->size() <= most_compared_rules; }

}  // namespace

void store_rule_edits(Database& database, Sequence change, const LocalRules& before, const LocalRules& after) {
    if (before == after || !can_compare(before) || !can_compare(after)) return;
    std::int64_t place = 0;
    const auto store_extra = [&](const RulesByScope& these, const RulesByScope& others, int added) {
        for (const auto& [scope, one] : these) {
            if (others.contains(scope) || place == most_stored_rules) continue;
            const engine::Exception* exception = one.exception;
            const std::string entry = exception != nullptr
                                          ? fmt::format("exception {} by {}", exception->id, exception->by)
                                          : one.rule->entry;
            database.run("INSERT INTO rules VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", change, place++, added,
                         one.rule->file, entry, exception != nullptr ? rule_text(*exception) : describe(*one.rule),
                         std::string_view(one.rule->comment).substr(0, engine::longest_comment),
                         scope.prefix ? to_string(*scope.prefix) : "", scope.max_length, scope.asn);
        }
    };
    const RulesByScope old_rules = by_scope(before);
    const RulesByScope new_rules = by_scope(after);
    store_extra(new_rules, old_rules, 1);
    store_extra(old_rules, new_rules, 0);
}

std::vector<RuleEdit> rule_edits_of(Database& database, const Change& change) {
    std::vector<RuleEdit> edits;
    Rows rows = database.query(
        "SELECT added, file, entry, rule, comment, prefix, max_length, asn FROM rules WHERE change = ? ORDER BY place",
        change.head.sequence);
    while (rows.next()) {
        const Scope scope{prefix_in(rows, 5), rows.optional_number(6), rows.optional_number(7)};
        const bool added = rows.number(0) != 0;
        // A new assertion and the end of a filter announce. The other two withdraw.
        const bool announces = added == scope.max_length.has_value();
        bool bears = false;
        for_each_vrp(announces ? change.delta.announced : change.delta.withdrawn,
                     [&](const rtr::Vrp& vrp) { bears = bears || scope.holds(vrp); });
        if (bears) edits.push_back({added, rows.text(1), rows.text(2), rows.text(3), rows.text(4)});
    }
    return edits;
}

}  // namespace ccrtrd::journal
