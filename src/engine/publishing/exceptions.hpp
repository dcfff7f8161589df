#pragma once

#include <functional>

#include "ccrtrd/engine/event.hpp"

namespace ccrtrd::engine {

inline const rtr::Vrp& route_of(const Exception& protection) { return std::get<rtr::Vrp>(protection.rule.what); }

// The exceptions that are in force, the operator's and those of --protect.
class Exceptions {
public:
    using Why = event::ExceptionsEnded::Why;

    explicit Exceptions(SharedExceptions state = std::make_shared<const ExceptionState>());

    // Each change makes a new one.
    [[nodiscard]] const SharedExceptions& state() const { return state_; }
    // The operator's. It stays the same object for as long as they do.
    [[nodiscard]] const SharedRules& rules() const { return rules_; }

    // Gives each its id.
    void add(std::vector<Exception> made, Events& events);
    // Takes the place of the one with its id.
    void replace(const Exception& renewed, Events& events);
    // Of one that is in force or suspended.
    void remove(ExceptionId id, const std::string& by, Events& events);
    // Ends and forgets them all, for a cache that has become a follower.
    void end_all(Why why, Events& events);
    // Returns whether any was picked. A protection is suspended if a local rule ends it, and otherwise spent, unless
    // its route is sound.
    bool end(const std::function<bool(const Exception&)>& picks, Why why, Events& events);
    // Lets these routes be protected anew.
    void forget(const std::function<bool(const rtr::Vrp&)>& picks);
    // Puts suspended protections back in force, for the time that they have left.
    void resume(const std::function<bool(const rtr::Vrp&)>& picks, Events& events);

    // Ends those whose time has come, and returns whether there were any.
    bool keep_time(const Now& now, Events& events);
    // The steady clock decides when each ends, so only the dates change.
    void clock_stepped(Seconds by);

private:
    void commit(ExceptionState next);

    SharedExceptions state_;
    SharedRules rules_ = std::make_shared<const slurm::Rules>();
};

}  // namespace ccrtrd::engine
