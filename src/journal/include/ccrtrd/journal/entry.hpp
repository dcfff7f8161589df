#pragma once

#include "ccrtrd/engine/engine.hpp"
#include "ccrtrd/verify/impact.hpp"

// What the journal is told. While it waits to be written, it keeps alive no table that deltas lead to.
namespace ccrtrd::journal {

// Where a table came from, and why it was published.
struct TableSource {
    std::optional<engine::Cause> cause;
    std::string source;
    std::string file;
    Time as_of;
    engine::FileHash file_hash;
    std::optional<ManifestLosses> losses;
};

struct Publication {
    rtr::SessionId session = 0;
    std::shared_ptr<const rtr::Step> step;  // null for a table that no delta led to
    std::weak_ptr<const rtr::Table> table;
    TableSource table_source;
};

// An event that is no change of the table.
struct Happening {
    std::string kind;
    log::Level level = log::Level::info;
    std::string text;
    std::optional<Time> time;  // if it is written later than it happened
};

// Both are null, or neither.
struct LocalRules {
    engine::SharedRules slurm;
    engine::SharedExceptions exceptions;

    bool operator==(const LocalRules&) const = default;
};

// One step of the engine.
struct Entry {
    Now now;
    bool serving = false;
    bool loading = false;        // Routers wait for the first look at the sources, and are then told of `publications`.
    rtr::SessionId session = 0;  // these three are of the table that routers get after it
    rtr::Serial serial = 0;
    std::weak_ptr<const rtr::Table> table;
    TableSource table_source;     // of that table, but for its cause
    rtr::SharedTable kept_table;  // that table, if the journal may have no other way to it
    std::vector<Publication> publications;
    std::vector<Happening> happenings;
    bool follows_loss = false;                 // Entries before it were dropped.
    bool awaits_impact = false;                // An ImpactReport for `serial` is to come.
    LocalRules rules;                          // that the table was made with
    bool state_is_unwritten = false;           // The last write of the state file failed.
    std::optional<Repositories> repositories;  // of a new CCR that is in use
    std::vector<engine::Problem> problems;

    [[nodiscard]] std::size_t changed_records() const;
    // Those, and the records of `kept_table`.
    [[nodiscard]] std::size_t records() const;
};

Entry entry_of(const engine::Outcome& outcome, const Now& now);

struct ImpactReport {
    rtr::SessionId session = 0;
    rtr::Serial previous_serial = 0;
    rtr::Serial serial = 0;
    std::optional<verify::Impact> impact;  // nothing if no route was known
};

// What the state folder held at the start.
struct Stored {
    rtr::SharedSnapshot snapshot;  // may be null
    engine::ExceptionState exceptions;
};

struct Limits {
    Seconds keep = std::chrono::days(400);
    std::uint64_t bytes = std::uint64_t{2} << 30U;

    [[nodiscard]] bool keeps_any() const { return keep > Seconds(0) && bytes > 0; }
};

}  // namespace ccrtrd::journal
