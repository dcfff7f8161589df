#include "support/runs.hpp"

namespace samples {

using namespace ccrtrd::slurm;

rtr::Table apply_plainly(const rtr::Table& table, const Rules& rules) {
    rtr::Table out{.keys = table.keys, .aspas = table.aspas};
    for_each_vrp(table, [&](const rtr::Vrp& vrp) {
        const bool filtered = std::ranges::any_of(rules, [&](const Rule& rule) {
            const auto* filter = std::get_if<PrefixFilter>(&rule.what);
            return filter && filter->prefix.value_or(vrp.prefix).covers(vrp.prefix) &&
                   filter->asn.value_or(vrp.asn) == vrp.asn;
        });
        if (!filtered) out.add(vrp);
    });
    for (const Rule& rule : rules) {
        if (const auto* filter = std::get_if<BgpsecFilter>(&rule.what)) {
            std::erase_if(out.keys, [&](const rtr::RouterKey& key) {
                return filter->asn.value_or(key.asn) == key.asn &&
                       (!filter->ski || std::ranges::equal(*filter->ski, key.ski));
            });
        }
        if (const auto* filter = std::get_if<AspaFilter>(&rule.what)) {
            std::erase_if(out.aspas, [&](const rtr::Aspa& aspa) { return aspa.customer == filter->customer; });
        }
    }
    for (const Rule& rule : rules) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&rule.what)) out.add(*vrp);
        if (const auto* key = std::get_if<rtr::RouterKey>(&rule.what)) out.keys.push_back(*key);
        if (const auto* aspa = std::get_if<rtr::Aspa>(&rule.what)) out.aspas.push_back(*aspa);
    }
    normalize(out);
    return out;
}

Rules random_rules(std::mt19937& random) {
    Rules rules;
    const auto add = [&](auto what) { rules.push_back({.what = std::move(what)}); };
    const rtr::Table drawn = random_table(random, 8);
    for_each_vrp(drawn, [&](const rtr::Vrp& vrp) {
        const auto shorter = static_cast<unsigned>(random() % std::min(vrp.prefix.length + 1, 12));
        const rtr::Prefix wider = vrp.prefix.truncated(vrp.prefix.length - shorter);
        const auto kind = random() % 6;
        if (kind == 0) add(PrefixFilter{wider});
        if (kind == 1) add(PrefixFilter{wider, vrp.asn});
        if (kind == 2) add(PrefixFilter{std::nullopt, vrp.asn});
        if (kind > 2) add(vrp);
    });
    for (const rtr::RouterKey& key : drawn.keys) {
        const auto kind = random() % 3;
        if (kind == 0) add(BgpsecFilter{key.asn});
        if (kind == 1) add(BgpsecFilter{std::nullopt, rtr::Bytes(key.ski.begin(), key.ski.end())});
        if (random() % 2 == 0) add(key);
    }
    for (const rtr::Aspa& aspa : drawn.aspas) {
        if (random() % 2 == 0) add(AspaFilter{aspa.customer});
        if (random() % 2 == 0) add(aspa);
    }
    return rules;
}

}  // namespace samples
