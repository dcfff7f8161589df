#pragma once

#include <variant>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/names.hpp"
#include "ccrtrd/engine/status.hpp"

// What the engine did, and why.
namespace ccrtrd::engine {

// Why a table took the place of another.
BOOST_DEFINE_ENUM_CLASS(Cause, source, switch_, release, accept, slurm, expiry, leader, exception, extra)

// Such a change did not come from the source or the file that was in use.
inline bool is_local_rule(std::optional<Cause> cause) { return cause == Cause::slurm || cause == Cause::exception; }

// What became of the table that routers get.
struct Change {
    enum class Kind { first_table, new_session, delta, none };

    Kind kind = Kind::none;
    rtr::SharedSnapshot snapshot;  // A delta is the last step of its history.
};

namespace event {

struct Published {
    Change change;
    Cause cause{};
    SharedRun run;
    bool with_load = false;  // A Loaded event tells of it too.
    bool of_stored = false;  // It is the first after a restart.
    std::optional<ManifestLosses> losses;
    std::string extra_set;
};

struct Loaded {
    SharedRun run;
    std::chrono::microseconds took{};
    std::optional<Change> change;  // nothing if it stands by
    std::optional<ManifestLosses> losses;
};

struct Refused {
    Refusal refusal;
};

// A decoder's remark on a file that was taken.
struct Remarked {
    std::string file;
    std::string text;
};

// A suspect file that is not used, so that nothing is held for it.
struct Suspect {
    std::string file;
    std::string reason;
};

struct Held {
    AcceptId id = 0;
    std::string file;
    std::string reason;
    std::optional<Time> until;  // as in HoldStatus
    std::optional<ManifestLosses> losses;
};

struct Released {
    enum class Why { confirmed, sound_file, records_are_back, fresh_file, accepted };

    AcceptId id = 0;
    Why why{};
    std::string file;
};

struct HoldExtended {
    AcceptId id = 0;
    Time until;
};

struct Accepted {
    std::string what;
};

struct AnchorsLost {
    Anchors anchors;
};

struct Switched {
    std::string from;
    std::string to;
    std::optional<SourceStatus::State> state_of_from;  // nothing if it is no longer listed
    bool leaders = false;
};

struct SourceFailed {
    SourceSpec source;
    std::string text;
};

struct SourceHasNoData {
    SourceSpec source;
};

struct SourceRecovered {
    SourceSpec source;
};

struct WentStale {
    std::string why;
    bool still_served = false;
};

struct FreshAgain {};

struct RulesFailed {
    std::string text;
};

struct RulesRecovered {};

struct RecordsLeftOut {
    LeftOut left_out;
};

struct ManyAs0 {
    As0Share share;
};

struct Drastic {
    DrasticUpdate update;
};

struct OutOfMemory {};

// One of the operator's, or all that --protect made for one table.
struct ExceptionsMade {
    std::vector<Exception> exceptions;
};

struct ExceptionsEnded {
    enum class Why { time, removed, route_is_sound, local_rule, follower };

    Why why{};
    std::vector<Exception> exceptions;
    std::string by;  // who removed it
};

struct ProtectFailed {
    std::string text;
};

}  // namespace event

using Event =
    std::variant<event::Published, event::Loaded, event::Refused, event::Remarked, event::Suspect, event::Held,
                 event::Released, event::AnchorsLost, event::Switched, event::SourceFailed, event::SourceHasNoData,
                 event::SourceRecovered, event::WentStale, event::FreshAgain, event::RulesFailed, event::RulesRecovered,
                 event::RecordsLeftOut, event::ManyAs0, event::Drastic, event::OutOfMemory, event::ExceptionsMade,
                 event::ExceptionsEnded, event::ProtectFailed, event::HoldExtended, event::Accepted>;
using Events = std::vector<Event>;

struct LogLine {
    log::Level level;
    std::string text;
};

// A name that the journal keeps, such as "held".
const char* kind_of(const Event& event);

// Nothing if another event's line says it all.
std::optional<LogLine> words_for(const Event& event);

}  // namespace ccrtrd::engine
