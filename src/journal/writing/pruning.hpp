#pragma once

#include "writing/journal_db.hpp"

namespace ccrtrd::journal {

struct Pruned {
    bool more = false;       // There is more to do.
    bool cut_short = false;  // It dropped a change for lack of room, before that was too old.
};

// Drops the oldest entries until none is older than `keep`, and the database takes no more than `room` bytes. The
// newest table always stays. One call does a bounded part of that.
Pruned prune(JournalDb& db, Seconds keep, std::uint64_t room, Time now);

// About how small pruning could make the database.
std::uint64_t least_size(JournalDb& db);

// The part of the size limit that is left to SQLite's write-ahead log.
std::uint64_t log_room(const Limits& limits);
// Makes SQLite keep that log well within its part, as long as no other program has a transaction open.
void bound_log(JournalDb& db, const Limits& limits);
// Moves the log into the database. Returns false if another program's transaction prevents that.
bool empty_log(JournalDb& db);

}  // namespace ccrtrd::journal
