// The daemon's health, status and metrics, and the command that reloads it.
#include "ccrtrd/api/status.hpp"

#include "handlers/handlers.hpp"
#include "metrics/metrics.hpp"

namespace ccrtrd::admin {
namespace {

Response health_check(bool passes, const engine::Status& status) {
    if (passes) return {.type = text_type, .body = "ok\n"};
    return {.status = 503, .type = text_type, .body = printable(why_unhealthy(status)) + '\n'};
}

std::string digest_in(Context& context, const View& view) {
    return view.cache->snapshot ? context.digest.of(view.cache->snapshot->table) : "";
}

api::Problem problem_of(const engine::Problem& problem) {
    const engine::ProblemKind& kind = kind_of(problem.code);
    return {problem.code,
            kind.severity,
            problem.text,
            problem.remedy,
            kind.headline,
            kind.view,
            static_cast<std::size_t>(problem.code)};
}

api::Source source_of(const View& view, const engine::SourceStatus& source) {
    const auto refusal_of_file = [&source](const engine::Refusal& refusal) {
        return api::Refusal{refusal.file, refusal.cause, refusal.text, refusal.acceptable(), source.refusal_id};
    };
    return {.name = source.name,
            .state = source.state,
            .detail = source.detail,
            .in_use = source.in_use,
            .file = source.file,
            .produced_at = source.produced_at,
            .read_at = source.last_read,
            .age_seconds = view.age(source),
            .counts = source.counts,
            .unused = source.unused,
            .differing_records = source.differs,
            .refusal = source.refusal.transform(refusal_of_file)};
}

api::Feed feed_of(const View& view, const routes::FeedStatus& feed) {
    return {feed.name,       feed.kind,      feed.state,       feed.detail,
            feed.updated_at, view.age(feed), feed.bad_entries, feed.counts};
}

std::optional<api::Table> table_of(const View& view, std::string digest, std::size_t max_changes) {
    const engine::Status& status = *view.cache;
    if (!status.snapshot) return std::nullopt;
    const std::span history(status.snapshot->history);
    const auto change_of = [](const std::shared_ptr<const rtr::Step>& step) {
        return api::RecentChange{step->to, step->time, step->delta.announced.counts().total(),
                                 step->delta.withdrawn.counts().total()};
    };
    return api::Table{.serial = status.snapshot->serial,
                      .session_id = status.snapshot->session,
                      .digest = std::move(digest),
                      .source = status.source,
                      .as_of = status.as_of,
                      .age_seconds = view.age(),
                      .changed_at = status.changed_at,
                      .counts = status.snapshot->table->counts(),
                      .recent_changes = converted(history.last(std::min(history.size(), max_changes)), change_of)};
}

api::RouterSummary summary_of(const net::NetworkStatus& network) {
    api::RouterSummary summary{
        .total = network.routers.size(), .absent = network.absent.size(), .refused = network.refused.size()};
    for (const api::RouterState state : enumerators<api::RouterState>) summary.states[state] = 0;
    for (const net::RouterStatus& router : network.routers) {
        ++summary.states[router.state];
        summary.max_lag_seconds = std::max(summary.max_lag_seconds, router.lag);
        if (router.overdue > std::chrono::minutes(1)) ++summary.lagging;
        if (router.awaits_notify) ++summary.awaits_notify;
    }
    for (const net::NamedRouter& router : network.named) summary.flapping += router.flapping;
    return summary;
}

api::LeftOut left_out_of(const engine::Status& status) {
    const engine::LeftOut& all = status.left_out;
    const std::size_t bad_records = status.data ? status.data->bad_records : 0;
    return {all.empty_aspas, all.large_aspas, all.as0_aspas, all.odd_keys, bad_records, all.examples};
}

std::vector<api::Neighbor> neighbors_of(const verify::Policy& policy) {
    std::vector<api::Neighbor> all;
    all.reserve(policy.neighbors.size() + policy.addresses.size());
    for (const auto& [asn, role] : policy.neighbors) all.push_back({asn, {}, role});
    for (const auto& [address, role] : policy.addresses) all.push_back({std::nullopt, address_text(address), role});
    return all;
}

std::size_t count_watched(const routes::RoutesStatus& feeds) {
    std::size_t count = 0;
    for (const auto& [origin, routes] : feeds.watched_invalid) count += routes;
    return count;
}

api::ExtraSet extra_set_of(const engine::ExtraStatus& set) {
    return {set.name, set.only, set.max_age, set.age, set.records->counts().vrps(), set.detail};
}

api::Slurm slurm_of(const engine::RuleUses& uses, std::size_t max_rules) {
    api::Slurm slurm{uses.rules->size()};
    for (std::size_t i = 0; i < std::min(slurm.total, max_rules); ++i) {
        const slurm::Rule& rule = uses.rules->at(i);
        slurm.rules.push_back({api::SlurmRule::of(rule), rule.is_filter(), uses.matches->at(i)});
    }
    return slurm;
}

}  // namespace

Response get_health(Context& context, const Request& /*request*/) {
    const engine::SharedStatus status = context.backend.cache();
    return health_check(status->healthy(), *status);
}

Response get_readiness(Context& context, const Request& /*request*/) {
    const engine::SharedStatus status = context.backend.cache();
    return health_check(status->serving, *status);
}

Response get_metrics(Context& context, const Request& /*request*/) {
    const View view = context.view();
    return {.type = "text/plain; version=0.0.4; charset=utf-8", .body = metrics_text(view, digest_in(context, view))};
}

Response get_status(Context& context, const Request& request) {
    constexpr std::size_t usual_changes = 60;
    const Query query = query_of(request, {"max_rules", "max_changes"});
    const View view = context.view();
    const engine::Status& status = *view.cache;
    const verify::Policy policy = context.policy(query);
    return response_of(api::Status{
        .healthy = status.healthy(),
        .ready = status.serving,
        .loading = status.loading,
        .stale = status.stale,
        .problems = converted(status.problems, problem_of),
        .version = CCRTRD_VERSION,
        .time = view.now,
        .started_at = view.started_at,
        .follower = status.follower,
        .max_age_seconds = status.max_age,
        .table = table_of(view, digest_in(context, view), limit_of(query.max_changes, usual_changes)),
        .hold = hold_summary_of(status),
        .sources = converted(status.sources, std::bind_front(source_of, std::cref(view))),
        .left_out = left_out_of(status),
        .listeners = converted(view.network.listeners, [](const Endpoint& one) { return to_string(one); }),
        .routers = summary_of(view.network),
        .slurm = slurm_of(status.rules, limit_of(query.max_rules)),
        .exceptions = status.exceptions->in_force.size(),
        .unneeded_exceptions = status.unneeded_exceptions.size(),
        .protected_routes = status.protected_routes,
        .routes = view.feeds->enabled ? std::optional(view.feeds->counts) : std::nullopt,
        .feeds = converted(view.feeds->feeds, std::bind_front(feed_of, std::cref(view))),
        .aspa_enforced = policy.aspa_enforced,
        .local_as = policy.local_ases,
        .neighbors = neighbors_of(policy),
        .from = policy.from,
        .own_routes_note = note_on_own_routes(*view.feeds, *context.backend.known_routes()),
        .watched_invalid = count_watched(*view.feeds),
        .extra_sets = converted(status.extras, extra_set_of),
    });
}

Response get_repositories(Context& context, const Request& request) {
    query_of(request, {});
    return response_of(api::Repositories::of(*context.backend.cache(), Now::read().wall));
}

Response post_reload(Context& context, const Request& request) {
    query_of(request, {});
    const Result<api::Done> done = context.backend.reload();
    return done ? response_of(*done) : error_response(409, done.error());
}

}  // namespace ccrtrd::admin
