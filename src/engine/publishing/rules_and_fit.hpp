#pragma once

#include "ccrtrd/engine/event.hpp"
#include "common/memo.hpp"
#include "common/revision.hpp"

// Two of the stages that turn the validator's table into the one that routers get.
namespace ccrtrd::engine {

class LocalRules {
public:
    const Revision& pass(const Revision& in, const SharedRules& rules, const SharedRules& exceptions);
    [[nodiscard]] const RuleUses& uses() const { return out_.last().uses; }
    // What the exceptions add. May be null.
    [[nodiscard]] const rtr::SharedTable& allowed() const { return out_.last().allowed; }
    [[nodiscard]] const Matches& exception_matches() const { return out_.last().exception_matches; }

private:
    struct Out {
        Revision revision;
        RuleUses uses;
        rtr::SharedTable allowed;
        Matches exception_matches;
    };

    Memo<Out, std::uint64_t, SharedRules, SharedRules> out_;
};

class Fit {
public:
    const Revision& pass(const Revision& in, Events& events);
    [[nodiscard]] const LeftOut& left_out() const { return out_.last().left_out; }

private:
    struct Out {
        Revision revision;
        LeftOut left_out;
    };

    Memo<Out, std::uint64_t> out_;
};

}  // namespace ccrtrd::engine
