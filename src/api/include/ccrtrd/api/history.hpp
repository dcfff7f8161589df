#pragma once

#include "ccrtrd/api/repositories.hpp"
#include "ccrtrd/api/routes.hpp"
#include "ccrtrd/journal/answers.hpp"

// The API's changes, events and gaps.
namespace ccrtrd::journal {

BOOST_DESCRIBE_STRUCT(PastEvent, (), (sequence, time, kind, level, text))
BOOST_DESCRIBE_STRUCT(Activity::Bucket, (),
                      (from, until, changes, announced, withdrawn, invalidated, recovered, waits, switches))

}  // namespace ccrtrd::journal

namespace ccrtrd::api {

// Why the table changed, as a code and in words.
struct Cause {
    std::optional<engine::Cause> cause;
    std::string cause_text;

    static Cause of(std::optional<engine::Cause> cause);
};
BOOST_DESCRIBE_STRUCT(Cause, (), (cause, cause_text))

struct Gap {
    Time from;
    std::optional<Time> until;
    journal::GapCause cause{};
    std::string cause_text;
    journal::Sequence after_sequence = 0;
};
BOOST_DESCRIBE_STRUCT(Gap, (), (from, until, cause, cause_text, after_sequence))

std::vector<Gap> gaps_of(const std::vector<journal::Gap>& gaps);

using VrpsAndAspas = std::vector<std::variant<rtr::Vrp, rtr::Aspa>>;

// The records of a change that bear on the routes of its impact.
struct RecordsBehind {
    VrpsAndAspas announced;
    VrpsAndAspas withdrawn;
};
BOOST_DESCRIBE_STRUCT(RecordsBehind, (), (announced, withdrawn))

struct Change {
    // The members that are Omitted here are given only for a change that comes from the journal.
    Omitted<journal::Sequence> sequence;
    rtr::Serial serial = 0;
    rtr::Serial previous_serial = 0;
    Time time;
    Omitted<std::string> file;
    Omitted<std::optional<Digest>> file_hash;
    Omitted<bool> after_gap;
    Inline<Cause> cause;
    std::string source;
    std::optional<Digest> digest;
    Inline<Losses> losses;
    std::optional<verify::Impact> impact;
    bool impact_partial = false;
    bool impact_pending = false;
    Omitted<RecordsBehind> behind_impact;
    std::vector<rtr::Vrp> by_protect;  // Those of its VRPs that --protect added or took back, ascending.
    Inline<Delta> delta;
};
BOOST_DESCRIBE_STRUCT(Change, (),
                      (sequence, serial, previous_serial, time, file, file_hash, after_gap, cause, source, digest,
                       losses, impact, impact_partial, impact_pending, behind_impact, by_protect, delta))

// GET /api/v1/changes with no period: the changes that routers can still get as deltas.
struct RecentChanges {
    rtr::Serial serial = 0;
    std::optional<Time> since;
    Streamed<Change> changes;
    bool has_earlier = false;  // The journal has changes of the last day that came before these.
};
BOOST_DESCRIBE_STRUCT(RecentChanges, (), (serial, since, changes, has_earlier))

// How much of the period that was asked about lies after the journal's beginning.
BOOST_DEFINE_ENUM_CLASS(Coverage, all, part, none)

struct PageStart {
    Kept kept{};
    std::optional<Time> since;  // where the journal begins
    Coverage covered{};
};
BOOST_DESCRIBE_STRUCT(PageStart, (), (kept, since, covered))

struct PageEnd {
    std::string cursor;
    bool more = false;
};
BOOST_DESCRIBE_STRUCT(PageEnd, (), (cursor, more))

// GET /api/v1/changes with a period, a limit or a cursor.
struct Changes {
    std::optional<rtr::Serial> serial;
    Inline<PageStart> start;
    std::vector<Gap> gaps;
    Streamed<Change> changes;
    Inline<PageEnd> end;
};
BOOST_DESCRIBE_STRUCT(Changes, (), (serial, start, gaps, changes, end))

// GET /api/v1/events
struct Events {
    Inline<PageStart> start;
    Streamed<journal::PastEvent> events;
    Inline<PageEnd> end;
};
BOOST_DESCRIBE_STRUCT(Events, (), (start, events, end))

// GET /api/v1/activity
struct Activity {
    Kept kept{};
    std::optional<Time> oldest;
    Seconds bucket_seconds{};
    std::vector<journal::Activity::Bucket> buckets;
    std::vector<Gap> gaps;
};
BOOST_DESCRIBE_STRUCT(Activity, (), (kept, oldest, bucket_seconds, buckets, gaps))

}  // namespace ccrtrd::api
