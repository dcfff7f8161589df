#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/route.hpp"
#include "ccrtrd/verify/selector.hpp"

namespace ccrtrd::ctl {

// "192.0.2.0/24 and AS64496"
std::string selection_text(const verify::Selector& selection);

// Adds a word, but joins a number to the "AS" before it.
void add_word(std::vector<std::string>& words, std::string_view word);

// Cuts arguments at their spaces, tabs and no-break spaces, which come with pasted text. "AS 64496" stays one word.
std::vector<std::string> words_in(const std::vector<std::string>& arguments);

// Whether a word is meant as a prefix, rather than as an AS.
bool looks_like_prefix(const std::string& word);
bool is_prefix_or_as(const std::string& argument);

// A prefix, and then no AS, an origin or a path. With a role, one AS is a path too. Bad text is Trouble.
Route typed_route(const std::vector<std::string>& arguments, bool has_role, std::string_view command);

// A selection as it was typed.
struct Selectors {
    std::optional<std::string> prefix;
    std::optional<std::string> asn;
    std::vector<std::string> bare;  // each is a prefix or an AS

    // Bad text is Trouble.
    [[nodiscard]] verify::Selector parse() const;
};

}  // namespace ccrtrd::ctl
