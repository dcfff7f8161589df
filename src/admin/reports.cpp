#include "reports.hpp"

#include <span>

#include "json_values.hpp"

namespace ccrtrd::admin {
namespace {

constexpr std::size_t recent_steps = 60;

json::value to_json(std::uint64_t number) { return number; }
json::value to_json(const std::string& raw) { return text(raw); }
json::value to_json(Time time) { return json::string(format_time(time)); }
json::value to_json(Seconds duration) { return duration.count(); }
json::value to_json(const Endpoint& endpoint) { return json::string(to_string(endpoint)); }

json::value to_json(const rtr::Counts& counts) {
    return Object()
        .with("vrps", counts.vrps())
        .with("ipv4", counts.ipv4)
        .with("ipv6", counts.ipv6)
        .with("aspas", counts.aspas)
        .with("router_keys", counts.keys);
}

json::value to_json(const engine::Problem& problem) {
    return Object()
        .with("code", engine::Problem::code_names.at(static_cast<std::size_t>(problem.code)))
        .with("text", text(problem.text))
        .with("remedy", text(problem.remedy));
}

json::value to_json(const engine::Refusal& refusal) {
    return Object()
        .with("file", text(refusal.file))
        .with("cause", engine::Refusal::cause_names.at(static_cast<std::size_t>(refusal.cause)))
        .with("text", text(refusal.text))
        .with("acceptable", refusal.acceptable());
}

json::value to_json(const engine::HoldStatus& hold) {
    return Object()
        .with("reason", text(hold.reason))
        .with("since", to_json(hold.since))
        .with("until", to_json(hold.until))
        .with("withheld", to_json(hold.withheld))
        .with("waits", hold.waits);
}

json::value to_json(const engine::FileStatus& file) {
    return Object()
        .with("file", text(file.file))
        .with("produced_at", to_json(file.produced_at))
        .with("counts", to_json(file.counts));
}

json::value rule_of(const slurm::Rule& rule, std::size_t matches) {
    return Object()
        .with("file", text(rule.file))
        .with("entry", text(rule.entry))
        .with("rule", text(describe(rule)))
        .with("comment", text_or_null(rule.comment))
        .with("matches", matches);
}

json::value to_json(const std::shared_ptr<const rtr::Step>& step) {
    return Object()
        .with("serial", step->to)
        .with("time", to_json(step->time))
        .with("announced", step->delta.announced.counts().total())
        .with("withdrawn", step->delta.withdrawn.counts().total());
}

template <class T>
json::value to_json(const std::optional<T>& value) {
    return value ? to_json(*value) : json::value();
}

json::value source_of(const View& view, const engine::SourceStatus& source) {
    return Object()
        .with("name", text(source.name))
        .with("state", engine::SourceStatus::state_names.at(static_cast<std::size_t>(source.state)))
        .with("detail", text_or_null(source.detail))
        .with("in_use", source.in_use)
        .with("file", text_or_null(source.file))
        .with("produced_at", to_json(source.produced_at))
        .with("read_at", to_json(source.last_read))
        .with("age_seconds", source.age ? to_json(view.age(source)) : json::value())
        .with("counts", to_json(source.counts))
        .with("unused", to_json(source.unused))
        .with("differing_records", source.differs)
        .with("refusal", to_json(source.refusal));
}

json::value to_json(const net::RouterStatus& router) {
    return Object()
        .with("address", json::string(address_text(router.address.address)))
        .with("port", router.address.port)
        .with("name", text_or_null(router.name))
        .with("listener", to_json(router.listener))
        .with("transport", router.transport)
        .with("proxied", router.proxied)
        .with("state", net::RouterStatus::state_names.at(static_cast<std::size_t>(router.state)))
        .with("version", to_json(router.version))
        .with("downgraded", router.downgraded)
        .with("serial", to_json(router.serial))
        .with("lag_seconds", to_json(router.lag))
        .with("connected_at", to_json(router.connected_at))
        .with("bytes_sent", router.bytes_sent)
        .with("last_error", text_or_null(router.last_error));
}

template <class List>
json::value array_of(const List& list) {
    json::array array;
    for (const auto& item : list) array.push_back(to_json(item));
    return array;
}

json::value table_of(const View& view, std::string_view digest) {
    const engine::Status& status = *view.cache;
    if (!status.snapshot) return {};
    const std::span history(status.snapshot->history);
    return Object()
        .with("serial", status.snapshot->serial)
        .with("session_id", status.snapshot->session)
        .with("digest", text(digest))
        .with("source", text(status.source))
        .with("as_of", to_json(status.as_of))
        .with("age_seconds", to_json(view.age()))
        .with("changed_at", to_json(status.changed_at))
        .with("counts", to_json(status.snapshot->table->counts()))
        .with("recent_changes", array_of(history.last(std::min(history.size(), recent_steps))));
}

json::value summary_of(const std::vector<net::RouterStatus>& routers) {
    constexpr auto& names = net::RouterStatus::state_names;
    std::array<std::size_t, names.size()> counts{};
    Seconds max_lag{};
    for (const net::RouterStatus& router : routers) {
        ++counts.at(static_cast<std::size_t>(router.state));
        max_lag = std::max(max_lag, router.lag);
    }
    json::object states;
    for (std::size_t i = 0; i < names.size(); ++i) states[names[i]] = counts[i];
    return Object().with("total", routers.size()).with("states", states).with("max_lag_seconds", to_json(max_lag));
}

json::value left_out_of(const engine::Status& status) {
    const engine::LeftOut& left_out = status.left_out;
    return Object()
        .with("empty_aspa", left_out.empty_aspas)
        .with("large_aspa", left_out.large_aspas)
        .with("as0_aspa", left_out.as0_aspas)
        .with("odd_router_key", left_out.odd_keys)
        .with("bad_record", status.data ? status.data->bad_records : 0)
        .with("examples", array_of(left_out.examples));
}

json::value slurm_of(const engine::RuleUses& uses, std::size_t max_rules) {
    json::array rules;
    for (std::size_t i = 0; i < std::min(uses.rules->size(), max_rules); ++i) {
        rules.push_back(rule_of(uses.rules->at(i), uses.matches->at(i)));
    }
    return Object().with("total", uses.rules->size()).with("rules", std::move(rules));
}

}  // namespace

std::string status_json(const View& view, std::string_view digest, std::size_t max_rules) {
    const engine::Status& status = *view.cache;
    json::array sources;
    for (const engine::SourceStatus& source : status.sources) sources.push_back(source_of(view, source));
    return line_of(Object()
                       .with("healthy", status.healthy())
                       .with("ready", status.serving)
                       .with("loading", status.loading)
                       .with("stale", status.stale)
                       .with("problems", array_of(status.problems))
                       .with("version", CCRTRD_VERSION)
                       .with("time", to_json(view.now))
                       .with("started_at", to_json(view.started_at))
                       .with("follower", status.follower)
                       .with("max_age_seconds", to_json(status.max_age))
                       .with("table", table_of(view, digest))
                       .with("hold", to_json(status.hold))
                       .with("sources", std::move(sources))
                       .with("left_out", left_out_of(status))
                       .with("listeners", array_of(view.network.listeners))
                       .with("routers", summary_of(view.network.routers))
                       .with("slurm", slurm_of(status.rules, max_rules)));
}

std::string routers_json(const View& view) {
    const rtr::SharedSnapshot& snapshot = view.cache->snapshot;
    return line_of(Object()
                       .with("time", to_json(view.now))
                       .with("serial", snapshot ? json::value(snapshot->serial) : json::value())
                       .with("routers", array_of(view.network.routers)));
}

std::string clients_json(const net::Status& network) {
    json::array addresses;
    for (const net::RouterStatus& router : network.routers) addresses.push_back(to_json(router.address));
    return line_of(std::move(addresses));
}

std::string message_json(const char* name, std::string_view message) {
    return line_of(Object().with(name, text(message)));
}

}  // namespace ccrtrd::admin
