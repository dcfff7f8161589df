#pragma once

#include "ccrtrd/api/holds.hpp"
#include "ccrtrd/api/routers.hpp"
#include "ccrtrd/api/rules.hpp"
#include "ccrtrd/routes/service.hpp"

// The API's status.
namespace ccrtrd::engine {

BOOST_DESCRIBE_STRUCT(FileStatus, (), (file, produced_at, counts))

}  // namespace ccrtrd::engine

namespace ccrtrd::api {

struct Problem {
    engine::Problem::Code code{};
    engine::Severity severity{};
    std::string text;
    std::string remedy;
    std::string headline;
    std::string view;
    std::size_t rank = 0;
};
BOOST_DESCRIBE_STRUCT(Problem, (), (code, severity, text, remedy, headline, view, rank))

struct RecentChange {
    rtr::Serial serial = 0;
    Time time;
    std::size_t announced = 0;
    std::size_t withdrawn = 0;
};
BOOST_DESCRIBE_STRUCT(RecentChange, (), (serial, time, announced, withdrawn))

struct Table {
    rtr::Serial serial = 0;
    rtr::SessionId session_id = 0;
    std::string digest;
    std::string source;
    Time as_of;
    Seconds age_seconds{};
    Time changed_at;
    rtr::Counts counts;
    std::vector<RecentChange> recent_changes;
};
BOOST_DESCRIBE_STRUCT(Table, (),
                      (serial, session_id, digest, source, as_of, age_seconds, changed_at, counts, recent_changes))

struct Refusal {
    std::string file;
    engine::Refusal::Cause cause{};
    std::string text;
    bool acceptable = false;
    std::optional<engine::AcceptId> id;
};
BOOST_DESCRIBE_STRUCT(Refusal, (), (file, cause, text, acceptable, id))

struct Source {
    std::string name;
    engine::SourceStatus::State state{};
    std::string detail;
    bool in_use = false;
    std::string file;
    std::optional<Time> produced_at;
    std::optional<Time> read_at;
    std::optional<Seconds> age_seconds;
    rtr::Counts counts;
    std::optional<engine::FileStatus> unused;
    std::size_t differing_records = 0;
    std::optional<Refusal> refusal;
};
BOOST_DESCRIBE_STRUCT(Source, (),
                      (name, state, detail, in_use, file, produced_at, read_at, age_seconds, counts, unused,
                       differing_records, refusal))

struct LeftOut {
    std::size_t empty_aspa = 0;
    std::size_t large_aspa = 0;
    std::size_t as0_aspa = 0;
    std::size_t odd_router_key = 0;
    std::size_t bad_record = 0;
    std::vector<std::string> examples;
};
BOOST_DESCRIBE_STRUCT(LeftOut, (), (empty_aspa, large_aspa, as0_aspa, odd_router_key, bad_record, examples))

struct SlurmRuleUse {
    Inline<SlurmRule> rule;
    bool filter = false;  // If not, the rule is an assertion.
    std::size_t matches = 0;
};
BOOST_DESCRIBE_STRUCT(SlurmRuleUse, (), (rule, filter, matches))

struct Slurm {
    std::size_t total = 0;
    std::vector<SlurmRuleUse> rules;
};
BOOST_DESCRIBE_STRUCT(Slurm, (), (total, rules))

struct Feed {
    std::string name;
    routes::FeedKind kind{};
    routes::FeedState state{};
    std::string detail;
    std::optional<Time> updated_at;
    std::optional<Seconds> age_seconds;
    std::uint64_t bad_entries = 0;
    verify::RouteCounts counts;
};
BOOST_DESCRIBE_STRUCT(Feed, (), (name, kind, state, detail, updated_at, age_seconds, bad_entries, counts))

// It has an AS or an address.
struct Neighbor {
    std::optional<rtr::Asn> asn;
    Omitted<std::string> address;
    Role role{};
};
BOOST_DESCRIBE_STRUCT(Neighbor, (), (asn, address, role))

struct ExtraSet {
    std::string name;
    std::vector<rtr::Prefix> only;
    Seconds max_age_seconds{};
    std::optional<Seconds> age_seconds;
    std::size_t vrps = 0;
    std::string detail;
};
BOOST_DESCRIBE_STRUCT(ExtraSet, (), (name, only, max_age_seconds, age_seconds, vrps, detail))

// GET /api/v1/status
struct Status {
    bool healthy = false;
    bool ready = false;
    bool loading = false;
    bool stale = false;
    std::vector<Problem> problems;
    std::string version;
    Time time;
    Time started_at;
    bool follower = false;
    Seconds max_age_seconds{};
    std::optional<Table> table;
    std::optional<HoldSummary> hold;
    std::vector<Source> sources;
    LeftOut left_out;
    std::vector<std::string> listeners;
    RouterSummary routers;
    Slurm slurm;
    std::size_t exceptions = 0;
    std::size_t unneeded_exceptions = 0;
    std::size_t protected_routes = 0;
    std::optional<verify::RouteCounts> routes;
    std::vector<Feed> feeds;
    bool aspa_enforced = false;
    std::set<rtr::Asn> local_as;
    std::vector<Neighbor> neighbors;
    std::optional<Role> from;
    std::string own_routes_note;
    std::size_t watched_invalid = 0;
    std::vector<ExtraSet> extra_sets;
};
BOOST_DESCRIBE_STRUCT(Status, (),
                      (healthy, ready, loading, stale, problems, version, time, started_at, follower, max_age_seconds,
                       table, hold, sources, left_out, listeners, routers, slurm, exceptions, unneeded_exceptions,
                       protected_routes, routes, feeds, aspa_enforced, local_as, neighbors, from, own_routes_note,
                       watched_invalid, extra_sets))

}  // namespace ccrtrd::api
