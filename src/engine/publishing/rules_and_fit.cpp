#include "publishing/rules_and_fit.hpp"

#include "ccrtrd/engine/records.hpp"

namespace ccrtrd::engine {

const Revision& LocalRules::pass(const Revision& in, const SharedRules& rules, const SharedRules& exceptions) {
    const auto apply = [&] {
        Overridden overridden = apply_rules(in.table(), *rules, *exceptions);
        return Out{in.reworked(std::move(overridden.table), out_.last().revision),
                   {rules, std::make_shared<const Matches>(std::move(overridden.matches)),
                    share(std::move(overridden.asserted))},
                   share(std::move(overridden.allowed)),
                   std::move(overridden.of_exceptions)};
    };
    return out_.get(in.id(), rules, exceptions, apply).revision;
}

const Revision& Fit::pass(const Revision& in, Events& events) {
    const auto fit = [&] {
        Fitted fitted = fit_for_rtr(in.table());
        if (fitted.left_out.total() > 0 && fitted.left_out != left_out()) {
            events.emplace_back(event::RecordsLeftOut{fitted.left_out});
        }
        return Out{in.reworked(std::move(fitted.table), out_.last().revision), std::move(fitted.left_out)};
    };
    return out_.get(in.id(), fit).revision;
}

}  // namespace ccrtrd::engine
