#include "selection.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {

bool Selection::keeps(const rtr::Aspa& aspa) const {
    return !prefix && (!asn || aspa.customer == *asn || std::ranges::binary_search(aspa.providers, *asn));
}

void Selection::narrow(rtr::Table& table) const {
    if (!is_narrow()) return;
    const auto is_other_vrp = [this](const auto& vrp) {
        if (asn && vrp.asn != *asn) return true;
        return prefix && !prefix->covers(vrp.prefix()) && !vrp.prefix().covers(*prefix);
    };
    std::erase_if(table.ipv4, is_other_vrp);
    std::erase_if(table.ipv6, is_other_vrp);
    std::erase_if(table.aspas, [this](const rtr::Aspa& aspa) { return !keeps(aspa); });
    std::erase_if(table.keys, [this](const rtr::RouterKey& key) { return prefix || key.asn != asn; });
}

std::string Selection::text() const {
    std::string text = prefix ? to_string(*prefix) : "";
    if (asn) text += fmt::format("{}AS{}", prefix ? " and " : "", *asn);
    return text;
}

Selection Selectors::parse() const {
    Selection selection;
    if (prefix) selection.prefix = need(rtr::parse_prefix(*prefix));
    if (asn) selection.asn = need(parse_asn(*asn));
    for (const std::string& word : bare) {
        if (word.find_first_of(".:/") != std::string::npos) {
            const rtr::Prefix parsed = need(rtr::parse_prefix(word));
            if (selection.prefix) throw Trouble("\"{}\" is a second prefix; want one at most", word);
            selection.prefix = parsed;
            continue;
        }
        const Result<rtr::Asn> parsed = parse_asn(word);
        if (!parsed) throw Trouble("\"{}\" is neither a prefix such as 192.0.2.0/24 nor an AS such as AS64496", word);
        if (selection.asn) throw Trouble("\"{}\" is a second AS; want one at most", word);
        selection.asn = *parsed;
    }
    return selection;
}

}  // namespace ccrtrd::ctl
