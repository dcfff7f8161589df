#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/formats/slurm.hpp"

// Local rules that end by themselves.
namespace ccrtrd::engine {

inline constexpr std::size_t most_exceptions = 1000;  // not counting those of --protect
inline constexpr Seconds longest_exception = std::chrono::days(366);
inline constexpr std::size_t longest_comment = 1000;
// A whole routing table in --protect would shield every hijack.
inline constexpr std::size_t most_protected_routes = 10'000;

using ExceptionId = std::uint64_t;

struct Exception {
    ExceptionId id = 0;
    slurm::Rule rule;  // a VRP, a PrefixFilter or an AspaFilter, and the comment
    std::string by;    // a user, or "--protect"
    bool protects = false;
    Time since;
    Now until;  // The steady clock decides. The date is put right when the wall clock is stepped.

    bool operator==(const Exception&) const = default;
};

// "allow 192.0.2.0/24-24 AS64496", "ignore 192.0.2.0/24 AS64496" or "ignore the ASPA of AS64496"
std::string rule_text(const Exception& exception);

// Each route stands as the VRP that allows exactly it. They ascend.
using ProtectedRoutes = std::vector<rtr::Vrp>;
using SharedProtectedRoutes = std::shared_ptr<const ProtectedRoutes>;

// Says which of the routes these rules would keep from ever being protected, if any.
std::optional<std::string> why_unprotectable(const ProtectedRoutes& routes, const slurm::Rules& rules);

struct ExceptionState {
    std::vector<Exception> in_force;  // oldest first
    ProtectedRoutes spent;            // Their protection has ended, and the RPKI still makes them invalid.
    ExceptionId last_id = 0;
    std::vector<Exception> suspended;  // protections that a local rule is against; their time runs on

    bool operator==(const ExceptionState&) const = default;
};

using SharedExceptions = std::shared_ptr<const ExceptionState>;

}  // namespace ccrtrd::engine
