#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/verify/selector.hpp"

namespace ccrtrd::ctl {

// "192.0.2.0/24 and AS64496"
std::string selection_text(const verify::Selector& selection);

// A selection as it was typed.
struct Selectors {
    std::optional<std::string> prefix;
    std::optional<std::string> asn;
    std::vector<std::string> bare;  // each is a prefix or an AS

    // Bad text is Trouble.
    [[nodiscard]] verify::Selector parse() const;
};

}  // namespace ccrtrd::ctl
