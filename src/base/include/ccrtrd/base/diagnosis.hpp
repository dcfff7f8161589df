#pragma once

#include <string>

namespace ccrtrd {

// What is wrong, and what the operator can do about it. The daemon shows it as a problem in its status.
struct Diagnosis {
    std::string text;
    std::string remedy;

    bool operator==(const Diagnosis&) const = default;
};

}  // namespace ccrtrd
