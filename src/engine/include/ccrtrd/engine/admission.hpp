#pragma once

#include <optional>
#include <string>

#include "ccrtrd/engine/policy.hpp"
#include "ccrtrd/engine/run.hpp"

// Whether a source's new file may count at all.
namespace ccrtrd::engine {

// How far ahead of the clock a file may be dated.
inline constexpr Seconds clock_tolerance = std::chrono::minutes(10);

enum class Cause { damaged, no_roas, ahead, older, no_vrps };
inline constexpr std::array cause_names{"damaged", "no_roas", "ahead", "older", "no_vrps"};

struct Refusal {
    std::string file;
    Cause cause{};
    std::string text;

    // Whether `ccrtrctl accept` takes the file all the same.
    [[nodiscard]] bool acceptable() const { return cause == Cause::older || cause == Cause::no_vrps; }
    bool operator==(const Refusal&) const = default;
};

// `last` is the last run taken from the same source, if any.
std::optional<Refusal> admit(const Run& run, const Run* last, const Policy& policy, const Now& now);

}  // namespace ccrtrd::engine
