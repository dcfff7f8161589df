#pragma once

#include "ccrtrd/engine/admission.hpp"
#include "ccrtrd/engine/anchors.hpp"
#include "ccrtrd/engine/exception.hpp"
#include "ccrtrd/engine/extra.hpp"
#include "ccrtrd/engine/records.hpp"
#include "rtr/history.hpp"

// What the engine needs to go on after a restart. No pointer in it is null unless a comment says so.
namespace ccrtrd::engine {

// Names a hold, a refused file or a passed-over source for `ccrtrctl accept`. No two get the same one.
using AcceptId = std::uint64_t;

// The number of manifests in each repository that is large enough for a loss in it to be suspect.
using ManifestCounts = std::map<std::string, std::size_t>;

// A repository whose loss was held stays a problem for this long, unless it comes back.
inline constexpr Seconds shrunk_repository_lasts = std::chrono::days(1);

struct ShrunkRepository {
    std::string host;
    std::size_t had = 0;  // manifests
    std::size_t has = 0;
    Time since;

    [[nodiscard]] bool is_old(Time now) const { return now - since > shrunk_repository_lasts; }
    bool operator==(const ShrunkRepository&) const = default;
};

using ShrunkRepositories = std::vector<ShrunkRepository>;

// One loss that the guard holds back.
struct Hold {
    // The first file that lacked the records.
    struct FirstFile {
        Time written;
        Time date;
        bool from_rtr = false;  // Both times are then readings of our own clock.

        bool operator==(const FirstFile&) const = default;
    };

    AcceptId id = 0;
    Time since;
    std::string reason;
    rtr::SharedTable records;  // The file in use lacks them, and no other hold has them.
    Anchors anchors;
    ShrunkRepositories repositories;
    rtr::Counts served;  // before the loss, since the union is larger and would make the loss look smaller
    Age age;             // of the last file that had the records
    FirstFile first;
    Seconds extension{};  // by `ccrtrctl hold`
    Repositories before;  // of the last file that had the records

    bool operator==(const Hold&) const = default;
};

// Records that files took out of the table a short time ago, and that have not come back.
struct Withdrawals {
    Time first;  // the dates of those files
    Time last;
    rtr::SharedTable records;
    rtr::Counts served;  // before the first
    Labels labels;       // of the records
};

struct GuardState {
    SharedRun file;         // the newest that is in use
    SharedRun let_through;  // that file with the held records and the kept ones, before expiry and local rules

    std::vector<Hold> holds;              // oldest first
    rtr::SharedTable joined = share({});  // the small losses that have joined the last hold
    std::vector<Withdrawals> recent;      // oldest first
    rtr::SharedTable kept = share({});    // ASPAs and router keys that the source in use cannot carry
    std::string kept_from;                // the source that gave them
    Anchors trusted;                      // A file that lacks one of these is suspect.
    ManifestCounts manifests;             // of the last trusted file that listed manifests
    Anchors gone;                         // These were served, and went with no `accept`.
    ShrunkRepositories shrunk;            // Their loss was held, and they have not come back.
    // The operator has asked to hold a loss until then, and another cache has since ended that hold. If the validator
    // comes back with the loss, its new hold lasts as long.
    std::optional<Time> extended_until;
    std::size_t most_vrps = 0;  // the largest number of live VRPs since the last `accept`
    AcceptId last_id = 0;
};

using SharedGuardState = std::shared_ptr<const GuardState>;

struct StoredState {
    rtr::SharedSnapshot snapshot;
    SharedGuardState guard;  // A follower fills only `file` and `base`.
    LastFiles last_files;
    Now taken_at;  // The steady clock does not outlast a restart, so its readings are stored as ages at this time.
    SharedExceptions exceptions = std::make_shared<const ExceptionState>();
    ExtraFiles extras;
};

}  // namespace ccrtrd::engine
