#pragma once

#include <functional>
#include <set>
#include <variant>

#include "ccrtrd/base/sha256.hpp"
#include "ccrtrd/base/time.hpp"
#include "ccrtrd/engine/event.hpp"
#include "ccrtrd/verify/impact.hpp"
#include "ccrtrd/verify/selector.hpp"
#include "rtr/history.hpp"

// What the journal can be asked, and what it answers.
namespace ccrtrd::journal {

// Numbers the changes, since serials jump and clocks step.
using Sequence = std::int64_t;

struct Fault {
    enum class Kind { not_kept, future, bad_cursor, lost_cursor, unavailable };

    Kind kind{};
    std::string text;
};

template <class T>
using Answer = std::expected<T, Fault>;

// A change without its records. Text that is not known is empty.
struct ChangeHead {
    Sequence sequence = 0;
    Time time;
    rtr::SessionId session = 0;
    rtr::Serial serial = 0;
    rtr::Serial previous_serial = 0;
    std::optional<engine::Cause> cause;
    std::string source;
    std::string file;
    std::optional<Digest> file_hash;
    std::optional<Digest> digest;  // of the table after it
    Time as_of;
    bool after_gap = false;
    std::optional<verify::ImpactCounts> impact;  // nothing where no route was known
    bool impact_pending = false;
    std::optional<ManifestLosses> losses;  // nothing unless it led from one CCR to another
    std::vector<rtr::Vrp> by_protect;      // ascending; known only where changes are listed

    [[nodiscard]] bool touched_routes() const { return impact && impact->invalidated + impact->recovered > 0; }
};

struct Change {
    ChangeHead head;
    rtr::Delta delta;  // the selected records
};

BOOST_DEFINE_ENUM_CLASS(GapCause, down, stale, unwritten, clock)

const char* words_for(GapCause cause);

// A time for which the journal does not know what routers got.
struct Gap {
    Time from;
    std::optional<Time> until;  // nothing while it lasts
    GapCause cause{};
    Sequence after = 0;  // the last change before it, which the times cannot tell once a clock has stepped
};

struct Window {
    std::optional<Time> since;
    std::optional<Time> until;
    std::optional<std::string> cursor;  // It takes the place of `since`.
    std::size_t limit = SIZE_MAX;
    bool goes_on = false;  // The cursor is that of this answer's last page, so `since` still holds.
    bool follows = false;  // The reader gave a cursor, so the answer ends before a change whose impact is pending.
    bool newest_first = false;
    // These two are for changes alone.
    std::optional<Sequence> sequence;  // Only this one. It wants `newest_first`.
    bool only_with_impact = false;

    [[nodiscard]] Time earliest() const {
        return cursor && !goes_on && !newest_first ? Time::min() : since.value_or(Time::min());
    }
};

// It may hold fewer than the limit though there are more, so that no page is large or takes long.
template <class Item>
struct Page {
    std::vector<Item> items;
    std::string cursor;
    bool more = false;
    std::optional<Time> oldest;  // where the journal begins
};

struct ChangePage : Page<Change> {
    std::optional<rtr::Serial> serial;  // the newest
    std::vector<Gap> gaps;
};

struct PastEvent {
    Sequence sequence = 0;
    Time time;
    std::string kind;
    std::string level;
    std::string text;
};

struct PastTable {
    ChangeHead head;  // of the change that made it
    rtr::SharedTable table;
    bool ambiguous = false;                     // The clock showed that time more than once, and this is the last.
    std::vector<engine::Exception> exceptions;  // in force then, that allowed one of its VRPs
};

// A SLURM rule or an exception that came or went with a change.
struct RuleEdit {
    bool added = false;
    std::string file;  // empty for an exception
    std::string entry;
    std::string rule;
    std::string comment;
};

// A route had this verdict from this change on.
struct Period {
    verify::Validity validity{};
    ChangeHead change;
};

// Given where an invalid path makes a route invalid. Then the verdicts of a story are of origin and path together.
struct PathCheck {
    std::set<rtr::Asn> ases;
    // It gets the ASPAs of those ASes. It must own all that it uses, since it may outlive the question.
    std::function<bool(const rtr::Table&)> is_invalid;
};

// How a route came to have the verdict that it has in one table.
struct Story {
    PastTable covering;
    Time since;
    std::optional<Change> change;  // the last that changed the verdict, or with no AS the covering VRPs
    std::optional<verify::Validity> before;
    std::vector<RuleEdit> rule_edits;  // that bear on the records of `change`
    std::vector<Period> periods;       // the last hundred, oldest first; none with no AS
    std::vector<Gap> gaps;             // the last hundred of that time
};

struct Activity {
    struct Bucket {
        Time from;
        Time until;  // its last second
        std::int64_t changes = 0;
        std::int64_t announced = 0;
        std::int64_t withdrawn = 0;
        std::int64_t invalidated = 0;
        std::int64_t recovered = 0;
        std::int64_t waits = 0;
        std::int64_t switches = 0;
    };

    Seconds bucket_length{};
    std::vector<Bucket> buckets;
    std::vector<Gap> gaps;  // the last thousand
    std::optional<Time> oldest;
};

// How a large repository fared over time.
struct RepositoryHistory {
    // The worst that was seen in one bucket of time.
    struct Sample {
        Time from;
        std::int64_t manifests = 0;
        std::optional<Seconds> age_seconds;  // of its newest manifest
    };

    std::string host;
    std::vector<Sample> samples;
};

// A time, or the serial that is being served.
using When = std::variant<Time, rtr::Serial>;

}  // namespace ccrtrd::journal
