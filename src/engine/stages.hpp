#pragma once

#include "agreement.hpp"
#include "exceptions.hpp"
#include "expiry.hpp"
#include "finish.hpp"
#include "following.hpp"
#include "protect.hpp"
#include "serials.hpp"
#include "survey.hpp"

namespace ccrtrd::engine {

// All that the engine knows. What is large in it is shared and never changed, so a copy is cheap, and the engine
// goes back to one when memory runs out half way through a step.
struct Stages {
    Stages(const Settings& settings, const std::optional<Memory>& stored, const Now& now);

    // Brings each stage up to date with the one before it, and with the time. `cause` is that of a change which the
    // caller has made to the guard or the rules.
    void settle(std::optional<Cause> cause, const Random& random, const Now& now, Events& events);

    [[nodiscard]] bool is_stale(const Now& now) const;

    Policy policy;
    SharedRules rules;
    SharedProtectedRoutes protected_routes;
    bool follower = false;
    bool restored = false;
    Instant started;

    SourceList sources;
    Following following;
    Guard guard;
    Expiry expiry;
    Exceptions exceptions;
    LocalRules local_rules;
    Protect protect;
    Fit fit;
    Serials serials;

    Survey survey;
    Agreement agreement;

    ReaderId rules_reader = 0;
    ReadTimer rules_timer;
    std::optional<std::string> rules_trouble;
    ReaderId protect_reader = 0;
    ReadTimer protect_timer;
    std::optional<std::string> protect_trouble;
    std::optional<std::string> config_trouble;
    StoreTrouble store_trouble;
    std::vector<Problem> other_problems;

private:
    void restore(const Memory& stored, const Now& now);
    void serve_sources(std::optional<Cause> cause, const Random& random, const Context& context);
    void follow_leader(const Context& context);
    void publish(Cause cause, bool told_if_unchanged, const Random& random, const Context& context);
    void tell_of_standbys(const Context& context);

    bool has_settled_ = false;
};

}  // namespace ccrtrd::engine
