#pragma once

#include <array>
#include <string>

namespace ccrtrd::engine {

struct Problem {
    // clang-format off
    enum class Code { loading, no_data, stale, holding, source, refused, left_out, as0, slurm, config, state_dir,
                      lost_anchor, aging, disagree, drastic, impact, protecting, routers, routes };
    static constexpr std::array code_names{"loading", "no_data", "stale", "holding", "source", "refused", "left_out",
        "as0", "slurm", "config", "state_dir", "lost_anchor", "aging", "disagree", "drastic", "impact", "protecting",
        "routers", "routes"};
    // clang-format on

    Code code{};
    std::string text;
    std::string remedy;

    bool operator==(const Problem&) const = default;
};

}  // namespace ccrtrd::engine
