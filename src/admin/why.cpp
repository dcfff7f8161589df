// All that is known of why a route has its verdict.
#include <map>
#include <set>

#include "handlers.hpp"
#include "values.hpp"
#include "verdicts.hpp"

namespace ccrtrd::admin {
namespace {

struct Asked {
    rtr::Prefix route;
    std::optional<rtr::Asn> origin;

    [[nodiscard]] std::vector<rtr::Vrp> covering_in(const rtr::Table& table) const {
        return verify::validate(table, route, 0).covering;
    }
    [[nodiscard]] Object with_effect(const rtr::Vrp& vrp) const {
        return covering_vrp(vrp, route, origin.value_or(vrp.asn));
    }
    [[nodiscard]] Json vrps_in(const rtr::Table& table) const {
        return array_of(covering_in(table), [this](const rtr::Vrp& vrp) { return with_effect(vrp); });
    }
    [[nodiscard]] Json validity_in(const rtr::Table& table) const {
        return origin ? Json(name_of(validity_of(verify::Covering(table, route), route, *origin))) : Json();
    }
};

// A rule of a SLURM file, or that of an exception.
struct LocalRule {
    const slurm::Rule* rule = nullptr;
    const engine::Exception* exception = nullptr;

    [[nodiscard]] Json or_null() const {
        if (exception != nullptr) return object_of(*exception).with("file", {}).with("entry", {});
        return rule != nullptr ? Json(object_of(*rule)) : Json();
    }
};

// The local rules that bear on a route.
class RulesAround {
public:
    RulesAround(const engine::Status& status, const rtr::Prefix& route) {
        for (const slurm::Rule& rule : *status.rules.rules) add({&rule}, route);
        for (const engine::Exception& exception : status.exceptions->in_force)
            add({&exception.rule, &exception}, route);
    }

    // These give no rule if there is none, and want a VRP that covers the route.
    [[nodiscard]] LocalRule asserting(const rtr::Vrp& vrp) const {
        const auto found = assertions_.find(vrp);
        return found == assertions_.end() ? LocalRule() : found->second;
    }

    [[nodiscard]] LocalRule filtering(const rtr::Vrp& vrp) const {
        for (const std::optional<rtr::Asn>& asn : {std::optional(vrp.asn), std::optional<rtr::Asn>()}) {
            const auto found = filters_.find(asn);
            if (found != filters_.end() && length_of(found->second) <= vrp.prefix.length) return found->second;
        }
        return {};
    }

private:
    void add(const LocalRule& one, const rtr::Prefix& route) {
        if (const auto* vrp = std::get_if<rtr::Vrp>(&one.rule->what); vrp != nullptr && vrp->prefix.covers(route)) {
            assertions_.try_emplace(*vrp, one);
        }
        const auto* filter = std::get_if<slurm::PrefixFilter>(&one.rule->what);
        if (filter == nullptr || (filter->prefix && !filter->prefix->covers(route))) return;
        // Of two that cover the route, the shorter takes in all that the longer does.
        LocalRule& widest = filters_[filter->asn];
        if (widest.rule == nullptr || length_of(one) < length_of(widest)) widest = one;
    }

    static unsigned length_of(const LocalRule& filter) {
        return std::get<slurm::PrefixFilter>(filter.rule->what).prefix.value_or(rtr::Prefix{}).length;
    }

    std::map<rtr::Vrp, LocalRule> assertions_;
    std::map<std::optional<rtr::Asn>, LocalRule> filters_;
};

// Null unless routers get the VRP only because it is held.
const engine::HoldStatus* hold_of_served(const rtr::Vrp& vrp, const engine::Status& status) {
    if (status.origins.of(vrp) != engine::Origin::held) return nullptr;
    const auto found =
        std::ranges::find_if(status.holds, [&](const engine::HoldStatus& hold) { return hold.has(vrp); });
    return found == status.holds.end() ? nullptr : &*found;
}

Json served_vrps(const rtr::Table& table, const Asked& asked, const engine::Status& status, const RulesAround& rules) {
    // A leader does not say where a record is from, and the journal knows only which ones an exception allowed.
    const bool knows_all_origins = status.snapshot && !status.follower;
    return array_of(asked.covering_in(table), [&](const rtr::Vrp& vrp) -> Object {
        const engine::Origin origin = status.origins.of(vrp);
        const bool is_known = knows_all_origins || origin == engine::Origin::exception;
        Object object = asked.with_effect(vrp)
                            .with("origin", is_known ? Json(name_in(engine::origin_names, origin)) : Json())
                            .with("rule", rules.asserting(vrp).or_null());
        if (const engine::HoldStatus* hold = hold_of_served(vrp, status)) {
            object.add("hold", Object().with("id", hold->id).with("until", hold->until));
        }
        return object;
    });
}

// Of the hold that has one of the route's records, or else of any hold.
std::optional<Time> held_until(const rtr::Table& table, const Asked& asked, const engine::Status& status) {
    for (const rtr::Vrp& vrp : asked.covering_in(table)) {
        if (const engine::HoldStatus* hold = hold_of_served(vrp, status)) return hold->until;
    }
    return status.held_until();
}

Json allowed_by(const rtr::Table& table, const Asked& asked) {
    std::set<rtr::Asn> origins;
    for (const rtr::Vrp& vrp : asked.covering_in(table)) {
        if (verify::matches(vrp, asked.route, vrp.asn)) origins.insert(vrp.asn);
    }
    return array_of(origins);
}

Array filtered_from(const engine::Status& status, const Asked& asked, const RulesAround& rules) {
    Array vrps;
    if (!status.data) return vrps;
    for (const rtr::Vrp& vrp : asked.covering_in(*status.data->table)) {
        if (status.snapshot->table->has(vrp)) continue;
        const LocalRule filter = rules.filtering(vrp);
        if (filter.rule != nullptr) vrps.add(asked.with_effect(vrp).with("rule", filter.or_null()));
    }
    return vrps;
}

// They are set beside the table before the local rules, which apply to all of them alike.
bool disagrees(const rtr::Table& theirs, const engine::Status& status, const Asked& asked) {
    const rtr::Table& ours = *status.data->table;
    if (!asked.origin) return asked.covering_in(theirs) != asked.covering_in(ours);
    const std::string validity = asked.validity_in(theirs).text();
    return validity != asked.validity_in(ours).text() && validity != asked.validity_in(*status.snapshot->table).text();
}

Array disagreeing(const engine::Status& status, const Asked& asked) {
    Array sources;
    for (const engine::SourceStatus& source : status.sources) {
        if (!source.table || !disagrees(*source.table, status, asked)) continue;
        sources.add(Object()
                        .with("source", source.name)
                        .with("validity", asked.validity_in(*source.table))
                        .with("vrps", asked.vrps_in(*source.table)));
    }
    return sources;
}

Object rule_edit_of(const journal::RuleEdit& edit) {
    return Object()
        .with("added", edit.added)
        .with("file", text_or_null(edit.file))
        .with("entry", edit.entry)
        .with("rule", edit.rule)
        .with("comment", text_or_null(edit.comment));
}

Json change_or_null(const journal::Story& story, const Asked& asked) {
    if (!story.change) return {};
    const journal::ChangeHead& head = story.change->head;
    const auto aspas_in = [](const rtr::Table& half) {
        return array_of(half.aspas, [](const rtr::Aspa& aspa) { return object_of(aspa); });
    };
    return Object()
        .with("sequence", head.sequence)
        .with("serial", head.serial)
        .with("time", head.time)
        .with("cause", text_or_null(head.cause))
        .with("source", text_or_null(head.source))
        .with("file", text_or_null(head.file))
        .with("after_gap", head.after_gap)
        .with("announced", asked.vrps_in(story.change->delta.announced))
        .with("withdrawn", asked.vrps_in(story.change->delta.withdrawn))
        .with("announced_aspas", aspas_in(story.change->delta.announced))
        .with("withdrawn_aspas", aspas_in(story.change->delta.withdrawn))
        .with("rules", array_of(story.rule_edits, rule_edit_of));
}

Object period_of(const journal::Period& period) {
    return Object()
        .with("validity", name_of(period.validity))
        .with("since", period.change.time)
        .with("sequence", period.change.sequence)
        .with("serial", period.change.serial)
        .with("cause", text_or_null(period.change.cause));
}

// Only its BMP session can give a route a role that the policy does not know, and then it is a stricter one.
std::vector<verify::Hop> failing_hops(const verify::Judge& judge, const RouteView& route) {
    for (const std::optional<Role> role : {std::optional<Role>(), std::optional(Role::customer)}) {
        std::optional<verify::PathVerification> path = judge.explain_path(route, {.role = role});
        if (path && path->validity == verify::PathValidity::invalid) return std::move(path->hops);
    }
    return {};
}

// Empty unless routers drop this route if its path is invalid.
journal::PathCheck path_check_of(const Route& route, const verify::Policy& policy) {
    if (!route.path || !policy.aspa_enforced) return {};
    return {ases_in_path(route), [route, policy](const rtr::Table& aspas) {
                const auto path = verify::Judge(aspas, policy).explain_path(route.view());
                return path && path->validity == verify::PathValidity::invalid;
            }};
}

// Their routes are missing, or are not the present ones.
Json feeds_not_ready(Context& context, const Query& query) {
    Array feeds;
    const std::shared_ptr<const routes::Status> status = context.backend.feeds();
    for (const routes::FeedStatus& feed : status->feeds) {
        if (query.at || feed.state == routes::FeedState::ready) continue;
        feeds.add(Object()
                      .with("name", feed.name)
                      .with("state", name_in(routes::feed_state_names, feed.state))
                      .with("detail", text_or_null(feed.detail)));
    }
    return feeds;
}

// The members `routes`, `route_counts` and `route_hops`.
Object routes_held(Context& context, const rtr::Table& table, const Query& query) {
    constexpr std::size_t usual_routes = 100;
    if (query.at || !context.backend.feeds()->enabled)
        return Object().with("routes", {}).with("route_counts", {}).with("route_hops", {});
    const routes::SharedRoutes known = context.backend.known_routes();
    const routes::Query selection{.prefix = query.prefix, .exact = true};
    const verify::Judge judge(table, known->policy);
    Array found;
    std::vector<verify::Hop> hops;
    std::set<std::pair<rtr::Asn, rtr::Asn>> seen;
    const auto take = [&](const RouteView& route, const verify::Verdict& verdict) {
        found.add(json_of(route, verdict));
        if (verdict.aspa != verify::PathValidity::invalid) return;
        for (verify::Hop& hop : failing_hops(judge, route)) {
            if (seen.emplace(hop.customer, hop.provider).second) hops.push_back(std::move(hop));
        }
    };
    list(*known, table, selection, {}, query.max_routes.value_or(usual_routes), take);
    return Object()
        .with("routes", std::move(found))
        .with("route_counts", json_of(count(*known, table, selection)))
        .with("route_hops", verify::json_of(hops));
}

}  // namespace

Response get_why(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "path", "from", "at", "max_routes"});
    if (!query.prefix) throw Refused(400, "want a prefix, as in ?prefix=192.0.2.0/24&asn=64496");
    const Route route = query.asn || query.path ? route_asked(query) : Route{*query.prefix};
    // An AS_SET matches no VRP, just as AS0 does.
    const Asked asked{route.prefix, route.path ? route.origin.value_or(0) : route.origin};
    journal::Journal& journal = journal_of(context);

    // Only the journal knows the past. For the present, the status gives an answer even if the journal fails.
    engine::SharedStatus status = query.at ? nullptr : serving(context);
    const journal::When when = query.at ? journal::When(*query.at) : journal::When(status->snapshot->serial);
    const verify::Policy policy = policy_of(context, query);
    const journal::PathCheck path = path_check_of(route, policy);
    const journal::Answer<journal::Story> story = journal.story(asked.route, asked.origin, when, path);
    if (query.at && !story) throw refusal_of(story.error());
    if (query.at) status = std::make_shared<const engine::Status>(status_with_exceptions(story->covering));
    const rtr::Table& table = query.at ? *story->covering.table : *status->snapshot->table;
    const journal::Story told = story.value_or(journal::Story{});
    const RulesAround rules(*status, asked.route);
    const rtr::Table aspas_then = query.at ? past_aspas(context, *query.at, route) : rtr::Table();
    const rtr::Table& aspas = query.at ? aspas_then : table;
    const bool fails_by_path = path.is_invalid && path.is_invalid(aspas);

    return {.body = Object()
                        .with("validity", asked.validity_in(table))
                        .with("verdict", fails_by_path ? Json("invalid") : asked.validity_in(table))
                        .with("prefix", route.prefix)
                        .with("asn", route.origin)
                        .with("serial", query.at ? told.covering.head.serial : status->snapshot->serial)
                        .with("stale", status->stale)
                        .with_all(path_verdict(route, aspas, policy))
                        .with("at", query.at)
                        .with("ambiguous", told.covering.ambiguous)
                        .with("kept", story ? Json(kept_in(journal)) : Json())
                        .with("journal_error", story ? Json() : Json(story.error().text))
                        .with("vrps", served_vrps(table, asked, *status, rules))
                        .with("allowed", allowed_by(table, asked))
                        .with("since", story ? Json(told.since) : Json())
                        .with("before", told.before ? Json(name_of(*told.before)) : Json())
                        .with("cause", text_or_null(told.change ? told.change->head.cause : ""))
                        .with("change", change_or_null(told, asked))
                        .with("history", array_of(told.periods, period_of))
                        .with("gaps", gaps_of(told.gaps))
                        .with("filtered", filtered_from(*status, asked, rules))
                        .with("disagree", disagreeing(*status, asked))
                        .with("held_until", held_until(table, asked, *status))
                        .with_all(routes_held(context, table, query))
                        .with("feeds_not_ready", feeds_not_ready(context, query))
                        .line()};
}

}  // namespace ccrtrd::admin
