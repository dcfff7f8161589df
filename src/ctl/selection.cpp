#include "selection.hpp"

#include "ccrtrd/base/text.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {

std::string selection_text(const verify::Selector& selection) {
    std::string text = selection.prefix ? to_string(*selection.prefix) : "";
    if (selection.asn) text += fmt::format("{}AS{}", selection.prefix ? " and " : "", *selection.asn);
    return text;
}

verify::Selector Selectors::parse() const {
    verify::Selector selection;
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
