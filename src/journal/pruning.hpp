#pragma once

#include "book.hpp"

namespace ccrtrd::journal {

struct Pruned {
    bool more = false;       // There is more to do.
    bool cut_short = false;  // It dropped a change for lack of room, before that was too old.
};

// Drops the oldest entries until none is older than `keep`, and the database takes no more than `room` bytes. The
// newest table always stays. One call does a bounded part of that.
Pruned prune(Book& book, Seconds keep, std::uint64_t room, Time now);

// About how small pruning could make the database.
std::uint64_t least_size(Book& book);

// The part of the size limit that is left to SQLite's write-ahead log.
std::uint64_t log_room(const Limits& limits);
// Makes SQLite keep that log well within its part, as long as no other program has a transaction open.
void bound_log(Book& book, const Limits& limits);
// Moves the log into the database. Returns false if another program's transaction prevents that.
bool empty_log(Book& book);

}  // namespace ccrtrd::journal
