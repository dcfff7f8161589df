#pragma once

#include "ccrtrd/api/history.hpp"
#include "ccrtrd/api/rules.hpp"
#include "ccrtrd/api/validation.hpp"
#include "ccrtrd/routes/service.hpp"

// The API's explanation of a route's verdict.
namespace ccrtrd::journal {

BOOST_DESCRIBE_STRUCT(RuleEdit, (), (added, file, entry, rule, comment))

}  // namespace ccrtrd::journal

namespace ccrtrd::api {

// An exception where a SLURM rule may also stand. Its file and entry are always null.
struct ExceptionRule {
    Inline<Exception> exception;
    std::string file;
    std::string entry;
};
BOOST_DESCRIBE_STRUCT(ExceptionRule, (), (exception, file, entry))

using LocalRule = std::variant<ExceptionRule, SlurmRule>;

struct HoldOfRecord {
    engine::AcceptId id = 0;
    std::optional<Time> until;
};
BOOST_DESCRIBE_STRUCT(HoldOfRecord, (), (id, until))

struct ServedVrp {
    Inline<CoveringVrp> covering;
    std::optional<engine::Provenance> origin;
    std::optional<LocalRule> rule;  // the one that asserts it
    Omitted<HoldOfRecord> hold;
    Omitted<std::string> extra_set;  // the one that gives it
};
BOOST_DESCRIBE_STRUCT(ServedVrp, (), (covering, origin, rule, hold, extra_set))

struct FilteredVrp {
    Inline<CoveringVrp> covering;
    LocalRule rule;
};
BOOST_DESCRIBE_STRUCT(FilteredVrp, (), (covering, rule))

// The change that gave the route its verdict, with only the records that bear on the route.
struct DecisiveChange {
    journal::Sequence sequence = 0;
    rtr::Serial serial = 0;
    Time time;
    Inline<Cause> cause;
    std::string source;
    std::string file;
    bool after_gap = false;
    std::vector<CoveringVrp> announced;
    std::vector<CoveringVrp> withdrawn;
    std::vector<rtr::Aspa> announced_aspas;
    std::vector<rtr::Aspa> withdrawn_aspas;
    std::vector<journal::RuleEdit> rules;
    Inline<Losses> losses;
};
BOOST_DESCRIBE_STRUCT(DecisiveChange, (),
                      (sequence, serial, time, cause, source, file, after_gap, announced, withdrawn, announced_aspas,
                       withdrawn_aspas, rules, losses))

struct VerdictPeriod {
    verify::Validity validity{};
    Time since;
    journal::Sequence sequence = 0;
    rtr::Serial serial = 0;
    Inline<Cause> cause;
};
BOOST_DESCRIBE_STRUCT(VerdictPeriod, (), (validity, since, sequence, serial, cause))

struct DisagreeingSource {
    std::string source;
    std::optional<verify::Validity> validity;
    std::vector<CoveringVrp> vrps;
};
BOOST_DESCRIBE_STRUCT(DisagreeingSource, (), (source, validity, vrps))

struct UnreadyFeed {
    std::string name;
    routes::FeedState state{};
    std::string detail;
};
BOOST_DESCRIBE_STRUCT(UnreadyFeed, (), (name, state, detail))

// The operator's routes for exactly the prefix. The first three are null with no feed, and for a past time.
struct RoutesOfPrefix {
    std::optional<std::vector<verify::JudgedRoute>> routes;
    std::optional<verify::RouteCounts> route_counts;
    std::optional<std::vector<verify::Hop>> route_hops;
    std::vector<UnreadyFeed> feeds_not_ready;
};
BOOST_DESCRIBE_STRUCT(RoutesOfPrefix, (), (routes, route_counts, route_hops, feeds_not_ready))

// GET /api/v1/why
struct Why {
    std::optional<verify::Validity> validity;  // of the origin
    std::optional<verify::Validity> verdict;   // that routers apply
    rtr::Prefix prefix;
    std::optional<rtr::Asn> asn;
    rtr::Serial serial = 0;
    bool stale = false;
    Inline<PathVerdict> of_path;
    std::optional<Time> at;
    bool ambiguous = false;
    std::optional<Kept> kept;
    std::string journal_error;
    std::vector<ServedVrp> vrps;
    std::set<rtr::Asn> allowed;
    std::optional<Time> since;
    std::optional<verify::Validity> before;
    std::optional<engine::Cause> cause;
    std::optional<DecisiveChange> change;
    std::vector<VerdictPeriod> history;
    std::vector<Gap> gaps;
    std::vector<FilteredVrp> filtered;
    std::vector<DisagreeingSource> disagree;
    std::optional<Time> held_until;
    Inline<RoutesOfPrefix> known;
};
BOOST_DESCRIBE_STRUCT(Why, (),
                      (validity, verdict, prefix, asn, serial, stale, of_path, at, ambiguous, kept, journal_error, vrps,
                       allowed, since, before, cause, change, history, gaps, filtered, disagree, held_until, known))

}  // namespace ccrtrd::api
