#include "metrics/metrics.hpp"

#include <fstream>
#include <map>
#include <utility>

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include "ccrtrd/api/repositories.hpp"
#include "ccrtrd/api/rules.hpp"
#include "metrics/text_format.hpp"

// A label's values come from a fixed list or from the configuration, so the number of series stays bounded. So does
// that of BMP feeds, and there is one digest at a time.
namespace ccrtrd::admin {
namespace {

using NamedSources = std::map<std::string, const engine::SourceStatus*>;

// Whatever the sources are called, no series may repeat: that would spoil the whole scrape.
NamedSources by_name(const std::vector<engine::SourceStatus>& sources) {
    NamedSources named;
    for (std::size_t i = 0; i < sources.size(); ++i) {
        const std::string name = printable(sources[i].name);
        named.emplace(named.contains(name) ? fmt::format("{} #{}", name, i + 1) : name, &sources[i]);
    }
    return named;
}

rtr::Counts served(const engine::Status& status) {
    return status.serving && status.snapshot ? status.snapshot->table->counts() : rtr::Counts{};
}

void add_health(Metrics& out, const View& view) {
    const engine::Status& status = *view.cache;
    out.gauge("ccrtrd_build_info", "The release, as a label.").add(1, {{"version", CCRTRD_VERSION}});
    out.gauge("ccrtrd_healthy", "1 while routers get current data.").add(status.healthy());
    out.gauge("ccrtrd_ready", "1 while queries get a table.").add(status.serving);
    out.gauge("ccrtrd_data_age_seconds", "Age of the table's data.");
    if (status.snapshot) out.add(view.age().count());
    out.gauge("ccrtrd_max_age_seconds", "Age past which data is stale; 0 is never.").add(status.max_age.count());

    out.gauge("ccrtrd_problems", "Problems that ccrtrctl status lists.");
    for (const engine::ProblemCode code : enumerators<engine::ProblemCode>) {
        out.add(std::ranges::count(status.problems, code, &engine::Problem::code), {{"code", name_of(code)}});
    }
}

void add_table(Metrics& out, const engine::Status& status, std::string_view digest) {
    out.gauge("ccrtrd_table_info", "The digest of the table being served, as a label.");
    if (status.serving) out.add(1, {{"digest", digest}});
    out.gauge("ccrtrd_payloads", "Records being served.").add_by_type(served(status));
    out.gauge("ccrtrd_holding", "1 while withdrawals are held.").add(!status.holds.empty());
    out.gauge("ccrtrd_held_withdrawals", "Records whose withdrawal is held.").add_by_type(status.withheld());
    out.gauge("ccrtrd_lost_anchors", "Trust anchors that were served and are gone, and TALs that failed.")
        .add(status.lost_anchors);
    out.gauge("ccrtrd_left_out_records", "Records that RTR cannot carry, or that --bad-records skips.")
        .add(status.left_out.empty_aspas, {{"cause", "empty_aspa"}})
        .add(status.left_out.large_aspas, {{"cause", "large_aspa"}})
        .add(status.left_out.as0_aspas, {{"cause", "as0_aspa"}})
        .add(status.left_out.odd_keys, {{"cause", "odd_router_key"}})
        .add(status.data ? status.data->bad_records : 0, {{"cause", "bad_record"}});
    out.gauge("ccrtrd_slurm_rules", "SLURM rules in force.").add(status.rules.rules->size());
    out.gauge("ccrtrd_exceptions", "Exceptions in force.");
    for (const api::ExceptionKind kind : enumerators<api::ExceptionKind>) {
        out.add(std::ranges::count(status.exceptions->in_force, kind, api::kind_of), {{"kind", name_of(kind)}});
    }
    out.gauge("ccrtrd_protected_routes", "Routes that --protect lists.").add(status.protected_routes);
    out.counter("ccrtrd_loads_total", "Files taken.").add(status.counters.loads);
    out.gauge("ccrtrd_load_duration_seconds", "Time from opening the last file to deciding on it.")
        .add(std::chrono::duration<double>(status.counters.load_time).count());
    out.counter("ccrtrd_refused_files_total", "Files refused.");
    for (const engine::Refusal::Cause cause : enumerators<engine::Refusal::Cause>)
        out.add(status.counters.refused.at(static_cast<std::size_t>(cause)), {{"cause", name_of(cause)}});
}

void add_sources(Metrics& out, const View& view, const NamedSources& sources) {
    out.gauge("ccrtrd_source_state", "1 for the state that a source is in.");
    for (const auto& [name, source] : sources) {
        for (const engine::SourceStatus::State state : enumerators<engine::SourceStatus::State>)
            out.add(state == source->state, {{"source", name}, {"state", name_of(state)}});
    }
    out.gauge("ccrtrd_source_in_use", "1 for the source that the table comes from.");
    for (const auto& [name, source] : sources) out.add(source->in_use, {{"source", name}});
    out.counter("ccrtrd_source_switches_total", "Changes of the source in use.").add(view.cache->counters.switches);
    out.gauge("ccrtrd_source_age_seconds", "Age of a source's data.");
    for (const auto& [name, source] : sources) {
        if (source->age) out.add(view.age(*source)->count(), {{"source", name}});
    }
    out.gauge("ccrtrd_source_differing_records", "Records by which a source differs from the table in use.");
    for (const auto& [name, source] : sources) {
        if (source->age) out.add(source->differs, {{"source", name}});
    }
}

// CAs choose the hosts, so only the trust anchors' repositories and the large ones have series.
void add_repositories(Metrics& out, const View& view) {
    const api::Repositories all = api::Repositories::of(*view.cache, view.now);
    const auto for_each_series = [&all](const auto& add) {
        for (const api::Repository& one : all.repositories) {
            if (!one.anchor && !one.large) continue;
            for (const api::RepositoryAtSource& seen : one.sources) add(one.host, seen);
        }
    };
    out.gauge("ccrtrd_repository_manifests", "Manifests that a source has from a repository.");
    for_each_series([&](const std::string& host, const api::RepositoryAtSource& seen) {
        out.add(seen.manifests, {{"source", seen.source}, {"host", host}});
    });
    out.gauge("ccrtrd_repository_age_seconds", "Age of the newest manifest that a source has from a repository.");
    for_each_series([&](const std::string& host, const api::RepositoryAtSource& seen) {
        if (seen.newest) out.add((view.now - *seen.newest).count(), {{"source", seen.source}, {"host", host}});
    });
    out.gauge("ccrtrd_repository_state", "1 for the state that a repository is in at a source.");
    for_each_series([&](const std::string& host, const api::RepositoryAtSource& seen) {
        for (const api::RepositoryState state : enumerators<api::RepositoryState>)
            out.add(state == seen.state, {{"source", seen.source}, {"host", host}, {"state", name_of(state)}});
    });
    out.gauge("ccrtrd_label_vrps", "VRPs under a trust anchor's label, in JSON or CSV.");
    for (const api::Label& one : all.labels) out.add(one.vrps, {{"source", one.source}, {"label", one.label}});
}

void add_routers(Metrics& out, const net::NetworkStatus& network) {
    using net::RouterStatus;
    const auto count = [&](auto condition) { return std::ranges::count_if(network.routers, condition); };
    out.gauge("ccrtrd_routers", "Connected routers, by state.");
    for (const RouterStatus::State state : enumerators<RouterStatus::State>) {
        out.add(std::ranges::count(network.routers, state, &RouterStatus::state), {{"state", name_of(state)}});
    }
    out.gauge("ccrtrd_routers_by_version", "Routers that have sent a query, by RTR version.");
    for (rtr::Version version = 0; version <= rtr::newest_version; ++version) {
        out.add(count([version](const RouterStatus& router) { return router.version == version; }),
                {{"version", std::to_string(version)}});
    }
    out.gauge("ccrtrd_routers_downgraded", "Routers offered version 1 since they could not read an ASPA.")
        .add(count(&RouterStatus::downgraded));
    out.gauge("ccrtrd_routers_lagging", "Routers that were told of a newer table over so many seconds ago.");
    for (const int over : {60, 300, 900, 3600}) {
        out.add(count([over](const RouterStatus& router) { return router.overdue > Seconds(over); }),
                {{"over", std::to_string(over)}});
    }
    const auto last = std::ranges::max_element(network.routers, {}, &RouterStatus::lag);
    out.gauge("ccrtrd_router_max_lag_seconds", "The longest that any router has lacked a newer table.")
        .add(last == network.routers.end() ? 0 : last->lag.count());
    out.counter("ccrtrd_responses_total", "Responses sent to routers.")
        .add(network.counters.tables_sent, {{"type", "table"}})
        .add(network.counters.deltas_sent, {{"type", "delta"}})
        .add(network.counters.cache_resets_sent, {{"type", "cache_reset"}})
        .add(network.counters.errors_sent, {{"type", "error_report"}});
    out.counter("ccrtrd_refused_connections_total", "Connections past a limit, not allowed, or with a bad handshake.")
        .add(network.counters.refused);
}

void add_named_routers(Metrics& out, const std::vector<net::NamedRouter>& routers) {
    out.gauge("ccrtrd_named_router_connections", "Connections of the routers of one name.");
    for (const net::NamedRouter& router : routers) out.add(router.connections, {{"name", router.name}});
    out.gauge("ccrtrd_named_router_absent", "1 while an expected router of that name is not connected.");
    for (const net::NamedRouter& router : routers) out.add(router.absent > 0, {{"name", router.name}});
    out.counter("ccrtrd_named_router_flaps_total", "How often an expected router of that name went away.");
    for (const net::NamedRouter& router : routers) out.add(router.flaps_total, {{"name", router.name}});
    out.gauge("ccrtrd_named_router_overdue_seconds", "How long ago it was told of a table that it still lacks.");
    for (const net::NamedRouter& router : routers) out.add(router.overdue.count(), {{"name", router.name}});
}

void add_routes(Metrics& out, const View& view) {
    const routes::RoutesStatus& all = *view.feeds;
    const auto by_validity = [](const verify::RouteCounts& counts) {
        return std::array{std::pair("valid", counts.valid), std::pair("invalid", counts.invalid),
                          std::pair("not-found", counts.not_found)};
    };
    out.gauge("ccrtrd_routes", "Routes of all feeds, by the validity of their origin.");
    for (const auto& [validity, count] : by_validity(all.counts)) out.add(count, {{"validity", validity}});
    out.gauge("ccrtrd_routes_aspa_invalid", "Routes of all feeds whose path is invalid.").add(all.counts.aspa_invalid);
    out.counter("ccrtrd_impact_routes_total", "Routes that updates made invalid, or let recover.")
        .add(all.invalidated_total, {{"effect", "invalidated"}})
        .add(all.recovered_total, {{"effect", "recovered"}});
    out.counter("ccrtrd_impact_cut_off_prefixes_total", "Prefixes that updates left with no route.")
        .add(all.cut_off_total);
    out.counter("ccrtrd_bmp_refused_connections_total", "BMP connections not allowed, or past a limit.")
        .add(all.refused_total);

    out.gauge("ccrtrd_feed_up", "1 while a feed's routes are whole and current.");
    for (const routes::FeedStatus& feed : all.feeds)
        out.add(feed.state == routes::FeedState::ready, {{"feed", feed.name}});
    out.gauge("ccrtrd_feed_age_seconds", "Time since a route file was written, or a router sent something.");
    for (const routes::FeedStatus& feed : all.feeds) {
        if (const std::optional<Seconds> age = view.age(feed)) out.add(age->count(), {{"feed", feed.name}});
    }
    out.gauge("ccrtrd_feed_bad_entries", "Malformed entries of a route file, or messages of a BMP connection.");
    for (const routes::FeedStatus& feed : all.feeds) out.add(feed.bad_entries, {{"feed", feed.name}});
    out.gauge("ccrtrd_feed_routes", "Routes of a feed, by the validity of their origin.");
    for (const routes::FeedStatus& feed : all.feeds) {
        for (const auto& [validity, count] : by_validity(feed.counts)) {
            out.add(count, {{"feed", feed.name}, {"validity", validity}});
        }
    }
}

// Only the ASes with the most such routes have series of their own.
void add_watched(Metrics& out, const routes::RoutesStatus& feeds) {
    constexpr std::size_t most_ases = 100;
    std::vector<std::pair<rtr::Asn, std::size_t>> by_origin(feeds.watched_invalid.begin(), feeds.watched_invalid.end());
    std::ranges::stable_sort(by_origin, std::greater<>(), [](const auto& entry) { return entry.second; });
    out.gauge("ccrtrd_watched_invalid_routes", "Watched routes that an update has made invalid, by origin AS.");
    std::size_t of_others = 0;
    for (std::size_t index = 0; index < by_origin.size(); ++index) {
        const auto& [origin, routes] = by_origin[index];
        if (index < most_ases) out.add(routes, {{"asn", std::to_string(origin)}});
        if (index >= most_ases) of_others += routes;
    }
    out.add(of_others, {{"asn", "other"}});
}

void add_extra_sets(Metrics& out, const std::vector<engine::ExtraStatus>& sets) {
    out.gauge("ccrtrd_extra_vrps", "VRPs that an extra set gives.");
    for (const engine::ExtraStatus& set : sets) out.add(set.records->counts().vrps(), {{"set", set.name}});
}

void add_stayrtr_data(Metrics& out, const engine::Status& status, const NamedSources& sources) {
    const rtr::Counts counts = served(status);
    out.gauge("rpki_vrps", "VRPs being served. A table has no duplicates, so filtered and unfiltered are equal.");
    for (const char* filtered : {"filtered", "unfiltered"}) {
        out.add(counts.ipv4, {{"filtered", filtered}, {"ip_version", "ipv4"}, {"path", status.source}});
        out.add(counts.ipv6, {{"filtered", filtered}, {"ip_version", "ipv6"}, {"path", status.source}});
    }
    out.gauge("rpki_objects", "Records being served.")
        .add(counts.vrps(), {{"type", "vrps"}})
        .add(counts.vrps(), {{"type", "effective_vrps"}})
        .add(counts.keys, {{"type", "bgpsec_pubkeys"}});
    out.gauge("rpki_change", "Unix time of the table's last change.");
    if (status.snapshot) out.add(unix_time(status.changed_at), {{"path", status.source}});
    out.gauge("rtr_serial", "The table's serial.");
    if (status.snapshot) out.add(status.snapshot->serial);
    out.gauge("rpki_refresh", "Unix time of a source's last good read.");
    for (const auto& [name, source] : sources) {
        if (source->last_read) out.add(unix_time(*source->last_read), {{"path", name}});
    }
    out.counter("refresh_requests_total", "Fetches of a URL, by HTTP status; 0 is no response.");
    for (const auto& [name, source] : sources) {
        for (const auto& [code, count] : source->fetches)
            out.add(count, {{"code", std::to_string(code)}, {"path", name}});
    }
}

void add_stayrtr_network(Metrics& out, const net::NetworkStatus& network) {
    std::map<Endpoint, std::size_t> clients;
    for (const Endpoint& listener : network.listeners) clients[listener] = 0;
    for (const net::RouterStatus& router : network.routers) ++clients[router.listener];
    out.gauge("rtr_clients", "Connected routers, by listener.");
    for (const auto& [listener, count] : clients) out.add(count, {{"bind", to_string(listener)}});

    constexpr std::array types{
        "serial_notify", "serial_query", "reset_query", "cache_response", "ipv4_prefix",  "",
        "ipv6_prefix",   "end_of_data",  "cache_reset", "router_key",     "error_report", "aspa"};
    // This value only grows, but promtool rejects a counter whose name lacks _total.
    out.family("rtr_pdus", "untyped", "PDUs received.");
    for (std::size_t i = 0; i < types.size(); ++i) {
        if (*types[i] != '\0') out.add(network.counters.pdus_received.at(i), {{"type", types[i]}});
    }
}

void add_process(Metrics& out, Time started_at) {
    rusage usage{};
    ::getrusage(RUSAGE_SELF, &usage);
    const auto microseconds = [](timeval time) { return std::int64_t{time.tv_sec} * 1'000'000 + time.tv_usec; };
    out.counter("process_cpu_seconds_total", "User and system CPU time.")
        .add(static_cast<double>(microseconds(usage.ru_utime) + microseconds(usage.ru_stime)) / 1e6);
    out.gauge("process_start_time_seconds", "Unix time of the start.").add(unix_time(started_at));
    out.gauge("process_resident_memory_bytes", "Resident memory.");
    std::size_t mapped = 0;
    std::size_t resident = 0;
    if (std::ifstream("/proc/self/statm") >> mapped >> resident) out.add(resident * ::sysconf(_SC_PAGESIZE));
}

}  // namespace

std::string metrics_text(const View& view, std::string_view digest) {
    const NamedSources sources = by_name(view.cache->sources);
    Metrics out;
    add_health(out, view);
    add_table(out, *view.cache, digest);
    add_sources(out, view, sources);
    add_repositories(out, view);
    add_routers(out, view.network);
    add_named_routers(out, view.network.named);
    add_routes(out, view);
    add_watched(out, *view.feeds);
    add_extra_sets(out, view.cache->extras);
    add_stayrtr_data(out, *view.cache, sources);
    add_stayrtr_network(out, view.network);
    add_process(out, view.started_at);
    return out.take();
}

}  // namespace ccrtrd::admin
