#include "reports.hpp"

#include <algorithm>
#include <span>

#include "values.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::size_t usual_changes = 60;

Object problem_of(const engine::Problem& problem) {
    return Object()
        .with("code", name_in(engine::Problem::code_names, problem.code))
        .with("severity", problem.is_critical() ? "critical" : "warning")
        .with("text", problem.text)
        .with("remedy", problem.remedy);
}

Json refusal_or_null(const engine::SourceStatus& source) {
    const std::optional<engine::Refusal>& refusal = source.refusal;
    if (!refusal) return {};
    return Object()
        .with("file", refusal->file)
        .with("cause", name_in(engine::Refusal::cause_names, refusal->cause))
        .with("text", refusal->text)
        .with("acceptable", refusal->acceptable())
        .with("id", source.refusal_id);
}

Json file_or_null(const std::optional<engine::FileStatus>& file) {
    if (!file) return {};
    return Object()
        .with("file", file->file)
        .with("produced_at", file->produced_at)
        .with("counts", object_of(file->counts));
}

Object step_of(const std::shared_ptr<const rtr::Step>& step) {
    return Object()
        .with("serial", step->to)
        .with("time", step->time)
        .with("announced", step->delta.announced.counts().total())
        .with("withdrawn", step->delta.withdrawn.counts().total());
}

Object source_of(const View& view, const engine::SourceStatus& source) {
    return Object()
        .with("name", source.name)
        .with("state", name_in(engine::SourceStatus::state_names, source.state))
        .with("detail", text_or_null(source.detail))
        .with("in_use", source.in_use)
        .with("file", text_or_null(source.file))
        .with("produced_at", source.produced_at)
        .with("read_at", source.last_read)
        .with("age_seconds", source.age ? Json(view.age(source)) : Json())
        .with("counts", object_of(source.counts))
        .with("unused", file_or_null(source.unused))
        .with("differing_records", source.differs)
        .with("refusal", refusal_or_null(source));
}

Object feed_of(const View& view, const routes::FeedStatus& feed) {
    return Object()
        .with("name", feed.name)
        .with("kind", name_in(routes::feed_kind_names, feed.kind))
        .with("state", name_in(routes::feed_state_names, feed.state))
        .with("detail", text_or_null(feed.detail))
        .with("updated_at", feed.updated_at)
        .with("age_seconds", view.age(feed))
        .with("bad_entries", feed.bad_entries)
        .with("counts", json_of(feed.counts));
}

Object neighbor_of(const std::pair<const rtr::Asn, Role>& neighbor) {
    return Object().with("asn", neighbor.first).with("role", name_in(role_names, neighbor.second));
}

Json table_or_null(const View& view, std::string_view digest, std::size_t max_changes) {
    const engine::Status& status = *view.cache;
    if (!status.snapshot) return {};
    const std::span history(status.snapshot->history);
    return Object()
        .with("serial", status.snapshot->serial)
        .with("session_id", status.snapshot->session)
        .with("digest", digest)
        .with("source", status.source)
        .with("as_of", status.as_of)
        .with("age_seconds", view.age())
        .with("changed_at", status.changed_at)
        .with("counts", object_of(status.snapshot->table->counts()))
        .with("recent_changes", array_of(history.last(std::min(history.size(), max_changes)), step_of));
}

Object summary_of(const net::Status& network) {
    using net::RouterStatus;
    const auto count = [&](auto condition) { return std::ranges::count_if(network.routers, condition); };
    Object states;
    for (std::size_t i = 0; i < RouterStatus::state_names.size(); ++i) {
        states.add(RouterStatus::state_names[i],
                   count([i](const RouterStatus& router) { return static_cast<std::size_t>(router.state) == i; }));
    }
    Seconds max_lag{};
    for (const RouterStatus& router : network.routers) max_lag = std::max(max_lag, router.lag);
    std::size_t flapping = 0;
    for (const net::NamedRouter& router : network.named) flapping += router.flapping;
    return Object()
        .with("total", network.routers.size())
        .with("states", std::move(states))
        .with("max_lag_seconds", max_lag)
        .with("lagging", count([](const RouterStatus& router) { return router.overdue > std::chrono::minutes(1); }))
        .with("awaits_notify", count(&RouterStatus::awaits_notify))
        .with("absent", network.absent.size())
        .with("flapping", flapping)
        .with("refused", network.refused.size());
}

Object left_out_of(const engine::Status& status) {
    const engine::LeftOut& left_out = status.left_out;
    return Object()
        .with("empty_aspa", left_out.empty_aspas)
        .with("large_aspa", left_out.large_aspas)
        .with("as0_aspa", left_out.as0_aspas)
        .with("odd_router_key", left_out.odd_keys)
        .with("bad_record", status.data ? status.data->bad_records : 0)
        .with("examples", array_of(left_out.examples));
}

Object slurm_of(const engine::RuleUses& uses, std::size_t max_rules) {
    Array rules;
    for (std::size_t i = 0; i < std::min(uses.rules->size(), max_rules); ++i) {
        rules.add(object_of(uses.rules->at(i)).with("matches", uses.matches->at(i)));
    }
    return Object().with("total", uses.rules->size()).with("rules", std::move(rules));
}

}  // namespace

std::string status_json(const View& view, const verify::Policy& policy, std::string_view digest, const Query& query) {
    const engine::Status& status = *view.cache;
    return Object()
        .with("healthy", status.healthy())
        .with("ready", status.serving)
        .with("loading", status.loading)
        .with("stale", status.stale)
        .with("problems", array_of(status.problems, problem_of))
        .with("version", CCRTRD_VERSION)
        .with("time", view.now)
        .with("started_at", view.started_at)
        .with("follower", status.follower)
        .with("max_age_seconds", status.max_age)
        .with("table", table_or_null(view, digest, query.max_changes.value_or(usual_changes)))
        .with("hold", hold_or_null(status))
        .with("sources", array_of(status.sources, std::bind_front(source_of, std::cref(view))))
        .with("left_out", left_out_of(status))
        .with("listeners", array_of(view.network.listeners, [](const Endpoint& one) { return to_string(one); }))
        .with("routers", summary_of(view.network))
        .with("slurm", slurm_of(status.rules, query.max_rules.value_or(SIZE_MAX)))
        .with("exceptions", status.exceptions->in_force.size())
        .with("unneeded_exceptions", status.unneeded_exceptions.size())
        .with("protected_routes", status.protected_routes)
        .with("routes", view.feeds->enabled ? json_of(view.feeds->counts) : Json())
        .with("feeds", array_of(view.feeds->feeds, std::bind_front(feed_of, std::cref(view))))
        .with("aspa_enforced", policy.aspa_enforced)
        .with("local_as", std::vector(policy.local_ases.begin(), policy.local_ases.end()))
        .with("neighbors", array_of(policy.neighbors, neighbor_of))
        .line();
}

std::string clients_json(const net::Status& network) {
    return array_of(network.routers, [](const net::RouterStatus& router) { return to_string(router.address); }).text() +
           '\n';
}

std::string message_json(const char* name, std::string_view message) { return Object().with(name, message).line(); }

}  // namespace ccrtrd::admin
