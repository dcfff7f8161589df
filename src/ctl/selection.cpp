#include "selection.hpp"

#include <strings.h>

#include "ccrtrd/base/text.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {

namespace {

bool starts_with_blank(std::string_view text) { return trimmed(text).data() != text.data(); }

}  // namespace

void add_word(std::vector<std::string>& words, std::string_view word) {
    const bool follows_as = !words.empty() && ::strcasecmp(words.back().c_str(), "AS") == 0;
    if (follows_as && parse_number(word)) {
        words.back() += word;
    } else {
        words.emplace_back(word);
    }
}

std::vector<std::string> words_in(const std::vector<std::string>& arguments) {
    std::vector<std::string> words;
    for (const std::string& argument : arguments) {
        for (std::string_view rest = trimmed(argument); !rest.empty();) {
            std::size_t length = 1;
            while (length < rest.size() && !starts_with_blank(rest.substr(length))) ++length;
            add_word(words, rest.substr(0, length));
            rest = trimmed(rest.substr(length));
        }
    }
    return words;
}

bool looks_like_prefix(const std::string& word) { return word.find_first_of(".:/") != std::string::npos; }

bool is_prefix_or_as(const std::string& argument) {
    // A wrong length or host bits still make it a prefix, whose parser names the fault.
    return parse_asn(argument) || parse_typed_prefix(argument.substr(0, argument.find('/')));
}

std::string selection_text(const verify::Selector& selection) {
    std::string text = selection.prefix ? to_string(*selection.prefix) : "";
    if (selection.asn) text += fmt::format("{}AS{}", selection.prefix ? " and " : "", *selection.asn);
    return text;
}

Route typed_route(const std::vector<std::string>& arguments, bool has_role, std::string_view command) {
    std::vector<std::string> words = words_in(arguments);
    const auto prefix = std::ranges::find_if(words, looks_like_prefix);
    if (prefix == words.end()) {
        if (!words.empty() && !parse_asn(words.front())) need(rtr::parse_prefix(words.front()));
        throw Trouble("PREFIX is required; see ccrtrctl {} --help", command);
    }
    // A row of a spreadsheet has the AS after a comma.
    const std::string typed = std::move(*prefix);
    const std::size_t separator = typed.find_first_of(",;");
    Route route{.prefix = need(rtr::parse_prefix(typed.substr(0, separator)))};
    words.erase(prefix);
    if (separator < typed.size() - 1) words.insert(words.begin(), typed.substr(separator + 1));
    if (words.empty()) return route;
    if (const auto second = std::ranges::find_if(words, looks_like_prefix); second != words.end())
        throw Trouble("\"{}\" is not an AS; want one prefix, and then an AS or a path", *second);

    const bool may_be_path = words.size() > 1 || has_role || words.front().find_first_of(",;{[(") != std::string::npos;
    if (may_be_path) {
        route.path = need(parse_typed_path(fmt::to_string(fmt::join(words, " "))));
        route.origin = route.path->view().origin();
    } else {
        route.origin = need(parse_asn(words.front()));
    }
    return route;
}

verify::Selector Selectors::parse() const {
    verify::Selector selection;
    if (prefix) selection.prefix = need(parse_typed_prefix(*prefix));
    if (asn) selection.asn = need(parse_asn(*asn));
    // A script's empty variable must not select everything.
    for (const std::string& argument : bare) {
        if (trimmed(argument).empty()) throw Trouble("an argument is empty; want a prefix or an AS");
    }
    for (const std::string& word : words_in(bare)) {
        if (looks_like_prefix(word)) {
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
