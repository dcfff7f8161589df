#pragma once

#include <array>
#include <string>

namespace ccrtrd::engine {

struct Problem {
    // clang-format off
    enum class Code { loading, no_data, stale, holding, source, refused, left_out, as0, slurm, config, state_dir,
                      lost_anchor, aging, disagree, drastic, impact, protecting, routers, routes, shrunk,
                      repository };
    static constexpr std::array code_names{"loading", "no_data", "stale", "holding", "source", "refused", "left_out",
        "as0", "slurm", "config", "state_dir", "lost_anchor", "aging", "disagree", "drastic", "impact", "protecting",
        "routers", "routes", "shrunk", "repository"};
    // clang-format on

    Code code{};
    std::string text;
    std::string remedy;

    // Whether routers drop or accept routes wrongly, or soon will. All else is a warning.
    [[nodiscard]] bool is_critical() const {
        return code == Code::no_data || code == Code::stale || code == Code::impact || code == Code::protecting;
    }
    bool operator==(const Problem&) const = default;
};

}  // namespace ccrtrd::engine
