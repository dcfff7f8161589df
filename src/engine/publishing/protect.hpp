#pragma once

#include "common/context.hpp"
#include "publishing/exceptions.hpp"
#include "publishing/rules_and_fit.hpp"

namespace ccrtrd::engine {

// The stage of --protect: it makes and ends the exceptions that keep the listed routes valid, and adds their VRPs.
class Protect {
public:
    struct Tables {
        const Revision& validated;  // the RPKI's word
        const Revision& ruled;      // after the local rules
        const LocalRules& local_rules;
        const slurm::Rules& slurm;
    };

    const Revision& pass(const Tables& tables, const SharedProtectedRoutes& routes, Exceptions& exceptions,
                         const Context& context);

    // The VRPs that exceptions of either kind allow. May be null.
    [[nodiscard]] const rtr::SharedTable& allowed() const { return out_.last().allowed; }
    // The listed routes that are invalid all the same.
    [[nodiscard]] const ProtectedRoutes& invalid() const { return *out_.last().invalid; }

private:
    struct Out {
        Revision revision;
        rtr::SharedTable allowed;
        SharedProtectedRoutes invalid = std::make_shared<const ProtectedRoutes>();
    };

    // All that both halves depend on. A rule that changes no record may still speak against a route.
    template <class Value>
    using Kept = Memo<Value, std::uint64_t, std::shared_ptr<const Matches>, SharedProtectedRoutes, SharedExceptions>;

    Kept<bool> reviewed_;
    Kept<Out> out_;
};

// The two forms of the problem `protecting`.
std::optional<Problem> protection_in_force(const ExceptionState& exceptions);
Problem protection_lacking(const ProtectedRoutes& invalid, const ExceptionState& exceptions);

}  // namespace ccrtrd::engine
