#pragma once

#include <variant>

#include "publishing/publisher.hpp"
#include "sources/failover.hpp"
#include "sources/following.hpp"

namespace ccrtrd::engine {

// How the reading of the SLURM rules, or of the routes of --protect, goes.
struct LocalReader {
    ReaderId id = 0;
    WaitTimer timer;
    std::optional<std::string> trouble;
};

// All that the engine knows. What is large in it is shared and never changed, so a copy is cheap, and the engine
// goes back to one when memory runs out half way through a step.
struct Stages {
    Stages(const Settings& settings, const std::optional<StoredState>& stored, const Now& now);

    // Brings each stage up to date with the one before it, and with the time. `cause` is that of a change which the
    // caller has made to the guard or the rules.
    void choose_and_publish(std::optional<Cause> cause, const Random& random, const Now& now, Events& events);
    // Dates anew all that this cache has timed itself.
    void clock_stepped(Seconds by);

    // Null on a follower.
    Failover* failover() { return std::get_if<Failover>(&role); }
    [[nodiscard]] const Failover* failover() const { return std::get_if<Failover>(&role); }
    [[nodiscard]] bool is_follower() const { return failover() == nullptr; }

    // The table before expiry and local rules. Null until there is one.
    [[nodiscard]] const SharedRun& table() const;
    [[nodiscard]] TableInUse table_in_use() const;
    [[nodiscard]] const Candidates& candidates() const;
    [[nodiscard]] const rtr::SharedSnapshot& snapshot() const { return publisher.serials.snapshot(); }
    [[nodiscard]] bool is_stale(const Now& now) const;
    // Nothing until there is a table.
    [[nodiscard]] std::optional<StoredState> state_to_store(const Now& now) const;

    Policy policy;
    bool restored = false;
    Instant started;

    SourceList sources;
    std::variant<Failover, Following> role;
    Publisher publisher;

    LocalReader rules_reader;
    LocalReader protect_reader;
    std::optional<std::string> config_trouble;
    StoreTrouble store_trouble;
    std::vector<Problem> other_problems;

private:
    void publish_own_changes(std::optional<Cause> cause, const Random& random, const Context& context);
    void update_extra_sets(const Random& random, const Context& context);

    bool has_started_ = false;
};

}  // namespace ccrtrd::engine
