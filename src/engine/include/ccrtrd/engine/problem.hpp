#pragma once

#include <array>
#include <string>

#include "ccrtrd/base/names.hpp"

namespace ccrtrd::engine {

// A problem is critical if routers drop or accept routes wrongly, or soon will.
BOOST_DEFINE_ENUM_CLASS(Severity, warning, critical)

// The worst come first. A released code never changes its name or its meaning.
BOOST_DEFINE_ENUM_CLASS(ProblemCode, no_data, stale, watched, impact, protecting, loading, holding, lost_anchor, shrunk,
                        drastic, aging, routers, repository, source, refused, disagree, routes, slurm, config,
                        state_dir, left_out, as0)

// Something that the operator should know of, for as long as it lasts.
struct Problem {
    using Code = ProblemCode;

    Code code{};
    std::string text;
    std::string remedy;

    bool operator==(const Problem&) const = default;
};

// All that goes with a problem's code. Its metric is ccrtrd_problems, with the code as a label.
struct ProblemKind {
    Problem::Code code;
    Severity severity;
    const char* headline;  // for the top of the page; empty if the cache still counts as healthy
    const char* view;      // the page's view with the details; empty if there is none
    const char* alert;     // in etc/prometheus-alerts.yml
};

// A unit test checks that each row has its alert, and its place in the manual.
// clang-format off
inline constexpr std::array problem_kinds = [] {
    using enum ProblemCode;
    using enum Severity;
    return std::to_array<ProblemKind>({
        {no_data,     critical, "No data",                       "sources",      "CcrtrdUnhealthy"},
        {stale,       critical, "Stale",                         "sources",      "CcrtrdUnhealthy"},
        {watched,     critical, "Your own routes are affected",  "own",          "CcrtrdWatched"},
        {impact,      critical, "An update made routes invalid", "changes",      "CcrtrdImpact"},
        {protecting,  critical, "Protecting routes",             "exceptions",   "CcrtrdProtecting"},
        {loading,     warning,  "Starting",                      "",             "CcrtrdUnhealthy"},
        {holding,     warning,  "Holding withdrawals",           "held",         "CcrtrdHoldingWithdrawals"},
        {lost_anchor, warning,  "A trust anchor is lost",        "changes",      "CcrtrdLostAnchor"},
        {shrunk,      warning,  "The table has shrunk",          "changes",      "CcrtrdShrunk"},
        {drastic,     warning,  "A drastic update went out",     "changes",      "CcrtrdDrasticUpdate"},
        {aging,       warning,  "The data is getting old",       "sources",      "CcrtrdDataAging"},
        {routers,     warning,  "Routers need attention",        "routers",      "CcrtrdRouterTrouble"},
        {repository,  warning,  "",                              "repositories", "CcrtrdRepository"},
        {source,      warning,  "",                              "sources",      "CcrtrdFirstSourceUnused"},
        {refused,     warning,  "",                              "sources",      "CcrtrdProblem"},
        {disagree,    warning,  "",                              "sources",      "CcrtrdProblem"},
        {routes,      warning,  "",                              "routes",       "CcrtrdProtectFileBad"},
        {slurm,       warning,  "",                              "exceptions",   "CcrtrdProblem"},
        {config,      warning,  "",                              "",             "CcrtrdProblem"},
        {state_dir,   warning,  "",                              "",             "CcrtrdProblem"},
        {left_out,    warning,  "",                              "",             "CcrtrdProblem"},
        {as0,         warning,  "",                              "",             "CcrtrdProblem"},
    });
}();
// clang-format on
static_assert(std::ranges::equal(problem_kinds, enumerators<Problem::Code>, {}, &ProblemKind::code));

constexpr const ProblemKind& kind_of(Problem::Code code) { return problem_kinds.at(static_cast<std::size_t>(code)); }

}  // namespace ccrtrd::engine
