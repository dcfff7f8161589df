#include "publishing/publisher.hpp"

#include "publishing/exception_warnings.hpp"

namespace ccrtrd::engine {

Publisher::Publisher(const Settings& settings, const std::optional<StoredState>& stored)
    : rules(settings.rules),
      protected_routes(settings.protect),
      serials(stored ? stored->snapshot : nullptr),
      extras(settings.extras, stored ? stored->extras : ExtraFiles(), serials.snapshot()) {
    if (stored) exceptions = Exceptions(stored->exceptions);
}

const Revision& Publisher::table_for_routers(const Update& update, const Context& context) {
    const Revision& live = extras.pass(expiry.pass(update.revision, update.run->data, context.now.wall));
    before_rules_ = live.table();
    const Revision& ruled = local_rules.pass(live, rules, exceptions.rules());
    unneeded_.get(local_rules.uses().matches, [&] {
        return unneeded_among(*exceptions.state(), local_rules.exception_matches(), *rules, *ruled.table());
    });
    const Protect::Tables tables{live, ruled, local_rules, *rules};
    return fit.pass(protect.pass(tables, protected_routes, exceptions, context), context.events);
}

void Publisher::tell_of(const event::Published& published, const Context& context) {
    // Whoever has changed a rule or run a command wants to hear of it, even if the table stays the same.
    const bool is_routine =
        published.cause == Cause::source || published.cause == Cause::expiry || published.cause == Cause::extra;
    if (published.change.kind != Change::Kind::none || !is_routine || published.of_stored) {
        context.events.emplace_back(published);
    }
}

void Publisher::publish(const Update& update, const Random& random, const Context& context) {
    const Now& now = context.now;
    const Change change = update.numbering ? serials.mirror(update.revision, update.numbering->session,
                                                            update.numbering->serial, now.wall)
                                           : serials.publish(table_for_routers(update, context), random, now.wall);
    tell_of({change, update.cause, update.run, update.load.has_value(), false, update.losses, update.extra_set},
            context);
    if (update.load) {
        context.events.emplace_back(
            event::Loaded{update.load->run, time_since(update.load->began, now), change, update.losses});
    }
    update_warnings.see(*change.snapshot, now, context.events, update.cause == Cause::expiry);
}

void Publisher::resume(const Update& stored, const Random& random, const Context& context) {
    const Now& now = context.now;
    const auto publish_as = [&](const Revision& revision, Cause cause) {
        const Change change = serials.publish(revision, random, now.wall);
        tell_of({.change = change, .cause = cause, .run = stored.run, .of_stored = true}, context);
        update_warnings.see(*change.snapshot, now, context.events, cause == Cause::expiry);
    };
    const ExceptionId last_id = exceptions.state()->last_id;
    const Revision wanted = table_for_routers(stored, context);
    const rtr::SharedTable before = serials.snapshot()->table;
    const SharedDelta delta = delta_between(before, wanted.table());

    // Each serial has one cause, so what has expired goes first, and all else is the work of a rule.
    const rtr::Delta by_expiry{
        .withdrawn = among(without(delta->withdrawn, delta->announced), expired(*stored.run->data, now.wall))};
    if (*delta == by_expiry) return publish_as(wanted, Cause::expiry);
    if (!by_expiry.empty()) publish_as(Revision(share(patch(*before, by_expiry))), Cause::expiry);
    publish_as(wanted, exceptions.state()->last_id != last_id ? Cause::exception : Cause::slurm);
}

}  // namespace ccrtrd::engine
