#pragma once

#include "ccrtrd/engine/stored_state.hpp"
#include "common/expiry.hpp"
#include "common/update.hpp"
#include "publishing/exceptions.hpp"
#include "publishing/extra_sets.hpp"
#include "publishing/protect.hpp"
#include "publishing/rules_and_fit.hpp"
#include "publishing/serials.hpp"
#include "publishing/update_warnings.hpp"

namespace ccrtrd::engine {

// The stages that turn an update into what routers get: expiry, extra sets, local rules, --protect, fitting to RTR, and
// serials.
class Publisher {
public:
    Publisher(const Settings& settings, const std::optional<StoredState>& stored);

    void publish(const Update& update, const Random& random, const Context& context);
    // The first update after a restart. Records may have expired meanwhile, and the SLURM rules may have been edited.
    void resume(const Update& stored, const Random& random, const Context& context);

    // As of the last update.
    [[nodiscard]] const std::vector<ExceptionId>& unneeded_exceptions() const { return unneeded_.last(); }
    [[nodiscard]] const rtr::SharedTable& before_rules() const { return before_rules_; }

    SharedRules rules;
    SharedProtectedRoutes protected_routes;
    Serials serials;
    Exceptions exceptions;

    Expiry expiry;
    ExtraSets extras;
    LocalRules local_rules;
    Protect protect;
    Fit fit;
    UpdateWarnings update_warnings;

private:
    const Revision& table_for_routers(const Update& update, const Context& context);
    void tell_of(const event::Published& published, const Context& context);

    Memo<std::vector<ExceptionId>, std::shared_ptr<const Matches>> unneeded_;
    rtr::SharedTable before_rules_;
};

}  // namespace ccrtrd::engine
