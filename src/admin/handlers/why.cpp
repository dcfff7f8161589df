// All that is known of why a route has its verdict.
#include "ccrtrd/api/why.hpp"

#include <map>
#include <set>

#include "handlers/handlers.hpp"
#include "handlers/served_table.hpp"

namespace ccrtrd::admin {
namespace {

// The route that a question is about. With no origin, the question is about the prefix from any AS.
struct Asked {
    rtr::Prefix route;
    std::optional<rtr::Asn> origin;

    [[nodiscard]] std::vector<rtr::Vrp> covering_in(const rtr::Table& table) const {
        return verify::validate(table, route, 0).covering;
    }
    [[nodiscard]] api::CoveringVrp with_effect(const rtr::Vrp& vrp) const {
        return api::CoveringVrp::of(vrp, route, origin.value_or(vrp.asn));
    }
    [[nodiscard]] std::vector<api::CoveringVrp> vrps_in(const rtr::Table& table) const {
        return converted(covering_in(table), [this](const rtr::Vrp& vrp) { return with_effect(vrp); });
    }
    [[nodiscard]] std::optional<verify::Validity> validity_in(const rtr::Table& table) const {
        return origin.transform([&](rtr::Asn asn) { return validity_of(verify::Covering(table, route), route, asn); });
    }
};

// A rule of a SLURM file, or that of an exception.
struct LocalRule {
    const slurm::Rule* rule = nullptr;
    const engine::Exception* exception = nullptr;

    [[nodiscard]] std::optional<api::LocalRule> for_api() const {
        if (exception != nullptr) return api::ExceptionRule{api::Exception::of(*exception)};
        if (rule != nullptr) return api::SlurmRule::of(*rule);
        return std::nullopt;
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

    // The VRP must cover the route. The result is empty if no rule asserts it, or filters it.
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
    if (status.provenances.of(vrp) != engine::Provenance::held) return nullptr;
    const auto found =
        std::ranges::find_if(status.holds, [&](const engine::HoldStatus& hold) { return hold.has(vrp); });
    return found == status.holds.end() ? nullptr : &*found;
}

api::ServedVrp served_vrp(const rtr::Vrp& vrp, const Asked& asked, const engine::Status& status,
                          const RulesAround& rules) {
    api::ServedVrp served{.covering = asked.with_effect(vrp), .rule = rules.asserting(vrp).for_api()};
    // A leader does not say where a record is from, and the journal knows only which ones an exception allowed.
    const engine::Provenance provenance = status.provenances.of(vrp);
    if ((status.data && !status.follower) || provenance == engine::Provenance::exception) served.origin = provenance;
    if (const engine::HoldStatus* hold = hold_of_served(vrp, status))
        served.hold = api::HoldOfRecord{hold->id, hold->until};
    for (const engine::ExtraStatus& set : status.extras) {
        if (provenance == engine::Provenance::extra && set.records->has(vrp)) served.extra_set = set.name;
    }
    return served;
}

// Of the hold that has one of the route's records, or else of any hold.
std::optional<Time> held_until(const rtr::Table& table, const Asked& asked, const engine::Status& status) {
    for (const rtr::Vrp& vrp : asked.covering_in(table)) {
        if (const engine::HoldStatus* hold = hold_of_served(vrp, status)) return hold->until;
    }
    return status.held_until();
}

std::set<rtr::Asn> origins_allowed_by(const rtr::Table& table, const Asked& asked) {
    std::set<rtr::Asn> origins;
    for (const rtr::Vrp& vrp : asked.covering_in(table)) {
        if (verify::matches(vrp, asked.route, vrp.asn)) origins.insert(vrp.asn);
    }
    return origins;
}

std::vector<api::FilteredVrp> filtered_vrps(const engine::Status& status, const Asked& asked,
                                            const RulesAround& rules) {
    std::vector<api::FilteredVrp> vrps;
    if (!status.data) return vrps;
    for (const rtr::Vrp& vrp : asked.covering_in(status.before_rules ? *status.before_rules : *status.data->table)) {
        const std::optional<api::LocalRule> filter = rules.filtering(vrp).for_api();
        if (filter && !status.snapshot->table->has(vrp)) vrps.push_back({asked.with_effect(vrp), *filter});
    }
    return vrps;
}

// Another source's table is compared with ours before the local rules, since those apply to all sources alike.
bool disagrees(const rtr::Table& theirs, const engine::Status& status, const Asked& asked) {
    const rtr::Table& ours = *status.data->table;
    if (!asked.origin) return asked.covering_in(theirs) != asked.covering_in(ours);
    const std::optional<verify::Validity> validity = asked.validity_in(theirs);
    return validity != asked.validity_in(ours) && validity != asked.validity_in(*status.snapshot->table);
}

std::vector<api::DisagreeingSource> disagreeing(const engine::Status& status, const Asked& asked) {
    std::vector<api::DisagreeingSource> sources;
    for (const engine::SourceStatus& source : status.sources) {
        if (!source.table || !disagrees(*source.table, status, asked)) continue;
        sources.push_back({source.name, asked.validity_in(*source.table), asked.vrps_in(*source.table)});
    }
    return sources;
}

void add_story(api::Why& why, const journal::Story& story, const Asked& asked) {
    const auto period_of = [](const journal::Period& period) {
        const journal::ChangeHead& head = period.change;
        return api::VerdictPeriod{period.validity, head.time, head.sequence, head.serial, api::Cause::of(head.cause)};
    };
    why.ambiguous = story.covering.ambiguous;
    why.since = story.since;
    why.before = story.before;
    why.history = converted(story.periods, period_of);
    why.gaps = api::gaps_of(story.gaps);
    if (!story.change) return;
    const auto& [head, delta] = *story.change;
    why.cause = head.cause;
    why.change = {.sequence = head.sequence,
                  .serial = head.serial,
                  .time = head.time,
                  .cause = api::Cause::of(head.cause),
                  .source = head.source,
                  .file = head.file,
                  .after_gap = head.after_gap,
                  .announced = asked.vrps_in(delta.announced),
                  .withdrawn = asked.vrps_in(delta.withdrawn),
                  .announced_aspas = delta.announced.aspas,
                  .withdrawn_aspas = delta.withdrawn.aspas,
                  .rules = story.rule_edits,
                  .losses = api::Losses::of(head.losses)};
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

api::RoutesOfPrefix routes_of_prefix(Context& context, const rtr::Table& table, const Query& query) {
    constexpr std::size_t usual_routes = 100;
    const std::shared_ptr<const routes::RoutesStatus> feeds = context.backend.feeds();
    if (query.at || !feeds->enabled) return {};
    const routes::SharedRoutes known = context.backend.known_routes();
    const routes::Query selection{.prefix = query.prefix, .exact = true};
    const verify::Judge judge(table, known->policy);
    std::vector<verify::JudgedRoute> listed;
    std::vector<verify::Hop> hops;
    std::set<std::pair<rtr::Asn, rtr::Asn>> seen;
    const auto take = [&](const RouteView& route, const verify::Verdict& verdict) {
        listed.push_back({Route::of(route), verdict});
        if (verdict.aspa != verify::PathValidity::invalid) return;
        for (verify::Hop& hop : failing_hops(judge, route)) {
            if (seen.emplace(hop.customer, hop.provider).second) hops.push_back(std::move(hop));
        }
    };
    list(*known, table, selection, {}, limit_of(query.max_routes, usual_routes), take);
    api::RoutesOfPrefix found{std::move(listed), count(*known, table, selection), std::move(hops)};
    for (const routes::FeedStatus& feed : feeds->feeds) {
        if (feed.state != routes::FeedState::ready)
            found.feeds_not_ready.push_back({feed.name, feed.state, feed.detail});
    }
    return found;
}

}  // namespace

Response get_why(Context& context, const Request& request) {
    const Query query = query_of(request, {"prefix", "asn", "path", "from", "at", "max_routes"});
    if (!query.prefix) throw Refused(400, "want a prefix, as in ?prefix=192.0.2.0/24&asn=64496");
    const Route route = query.asn || query.path ? route_asked(query) : Route{*query.prefix};
    // An AS_SET matches no VRP, just as AS0 does.
    const Asked asked{route.prefix, route.path ? route.origin.value_or(0) : route.origin};
    const verify::Policy policy = context.policy(query);

    // Only the journal knows the past. For the present, the status gives an answer even if the journal fails.
    ServedTable served{query.at ? nullptr : context.serving()};
    const journal::When when = query.at ? journal::When(*query.at) : journal::When(served.status->snapshot->serial);
    const journal::Answer<journal::Story> story =
        context.journal().story(asked.route, asked.origin, when, path_check_of(route, policy));
    if (query.at) served = ServedTable::of(answer_of(story).covering, {.at = query.at});
    const engine::Status& status = *served.status;
    const rtr::Table& table = *served.records();
    const RulesAround rules(status, asked.route);

    api::Why why{.validity = asked.validity_in(table),
                 .prefix = route.prefix,
                 .asn = route.origin,
                 .serial = status.snapshot->serial,
                 .stale = status.stale,
                 .of_path = api::PathVerdict::of(route, *served.aspas_for(context, route), policy),
                 .at = query.at,
                 .vrps = converted(asked.covering_in(table),
                                   [&](const rtr::Vrp& vrp) { return served_vrp(vrp, asked, status, rules); }),
                 .allowed = origins_allowed_by(table, asked),
                 .filtered = filtered_vrps(status, asked, rules),
                 .disagree = disagreeing(status, asked),
                 .held_until = held_until(table, asked, status),
                 .known = routes_of_prefix(context, table, query)};
    const bool fails_by_path = policy.aspa_enforced && why.of_path.aspa == verify::PathValidity::invalid;
    why.verdict = fails_by_path ? verify::Validity::invalid : why.validity;
    if (story) {
        why.kept = context.kept();
        add_story(why, *story, asked);
    } else {
        why.journal_error = story.error().text;
    }
    return response_of(std::move(why));
}

}  // namespace ccrtrd::admin
