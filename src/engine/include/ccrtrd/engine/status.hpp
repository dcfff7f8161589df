#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/base/names.hpp"
#include "ccrtrd/engine/anchors.hpp"
#include "ccrtrd/engine/fit.hpp"
#include "ccrtrd/engine/input.hpp"
#include "ccrtrd/engine/provenance.hpp"
#include "rtr/history.hpp"

// What the cache serves and why, as one value. No text in it is printable() yet; none holds a secret.
namespace ccrtrd::engine {

struct FileStatus {
    std::string file;
    Time produced_at;
    rtr::Counts counts;
};

// A source, or a follower's leader.
struct SourceStatus {
    enum class State { pending, missing, stale, suspect, behind, sound };
    BOOST_DESCRIBE_NESTED_ENUM(State, pending, missing, stale, suspect, behind, sound)

    std::string name;
    State state = State::pending;
    std::string detail;  // the cause of a bad state
    bool in_use = false;
    std::string file;  // the one in use, or else the last one taken; the rest of this group is of it too
    std::optional<Time> produced_at;
    std::optional<Seconds> age;
    rtr::Counts counts;
    std::optional<FileStatus> unused;  // a later file than the one in use
    std::size_t differs = 0;           // records between its last file and the table in use, before SLURM
    rtr::SharedTable table;            // of its last file; may be null
    std::optional<Refusal> refusal;
    std::optional<AcceptId> refusal_id;  // if `accept` can take that file
    std::optional<Time> last_read;       // the last good file, 304 or End of Data
    std::map<int, std::size_t> fetches;  // of a URL, by HTTP status; 0 is no response

    SharedRun last;                   // its last file; may be null
    ShrunkRepositories shrunk;        // in the last day
    std::map<std::string, Time> lag;  // by repository, since when it lacks manifests that another source has
};

// One loss that the guard holds back.
struct HoldStatus {
    AcceptId id = 0;
    std::string reason;
    Time since;
    std::optional<Time> until;  // A file that is written from then on can confirm it. Nothing if only `accept` ends it.
    rtr::SharedTable records;   // Routers get these only because of it.
    std::optional<ManifestLosses> losses;

    [[nodiscard]] bool has(const rtr::Vrp& vrp) const { return records->has(vrp); }
    [[nodiscard]] bool has(const rtr::Aspa& aspa) const { return records->find_aspa(aspa.customer) != nullptr; }
    [[nodiscard]] bool has(const rtr::RouterKey& key) const { return std::ranges::binary_search(records->keys, key); }
};

// A refused file, or the file of a source that is passed over, which `ccrtrctl accept` can take.
struct PassedOverStatus {
    AcceptId id = 0;
    std::string source;
    std::string file;
    std::string reason;
};

struct As0Share {
    std::size_t as0 = 0;
    std::size_t vrps = 0;
};

// An update that may change the verdict of many routes, and that the guard had no say in.
struct DrasticUpdate {
    enum class Kind { grew, short_vrp, expired };

    Kind kind{};
    Now time;
    rtr::Serial serial = 0;
    std::size_t before = 0;  // records
    std::size_t after = 0;
    rtr::Vrp short_vrp;
};

// Since the daemon started.
struct Counters {
    std::size_t loads = 0;
    std::array<std::size_t, enumerators<Refusal::Cause>.size()> refused{};
    std::chrono::microseconds load_time{};  // of the last file, from opening it to deciding on it
    std::size_t switches = 0;
};

struct Status {
    bool follower = false;
    bool loading = false;  // the first attempt to load has not ended
    bool serving = false;  // queries get `snapshot`
    bool stale = false;
    rtr::SharedSnapshot snapshot;  // there may be one that is not served; the rest of this group is of it
    SharedDataset data;            // before expiry and SLURM
    Time as_of;
    Seconds age{};
    Time changed_at;
    std::string source;

    std::vector<SourceStatus> sources;
    std::vector<HoldStatus> holds;  // oldest first
    std::vector<PassedOverStatus> passed_over;
    std::size_t lost_anchors = 0;
    std::vector<ExtraStatus> extras;
    rtr::SharedTable before_rules;  // what the local rules were applied to; null on a follower
    RuleUses rules;
    SharedExceptions exceptions = std::make_shared<const ExceptionState>();
    std::vector<ExceptionId> unneeded_exceptions;  // The validator's table needs none of these at present.
    std::size_t protected_routes = 0;
    Provenances provenances;
    LeftOut left_out;
    std::vector<Problem> problems;  // if not healthy(), the first says why

    Seconds max_age{};
    Counters counters;

    [[nodiscard]] bool healthy() const { return serving && !stale; }
    [[nodiscard]] rtr::Counts withheld() const;
    // The earliest time at which a hold can be confirmed.
    [[nodiscard]] std::optional<Time> held_until() const;
};

using SharedStatus = std::shared_ptr<const Status>;

// Until the engine has made its first step.
Status starting_status(bool follower);

}  // namespace ccrtrd::engine
