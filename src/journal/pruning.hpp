#pragma once

#include "book.hpp"

namespace ccrtrd::journal {

// Drops the oldest entries until the limits hold, and `shortfall` more bytes of the disk are free. The newest table
// always stays. It does a bounded part of that, and returns whether there is more to do.
bool prune(Book& book, const Limits& limits, std::uint64_t shortfall, Time now);

// Keeps SQLite's write-ahead log to a small share of the limit.
void bound_log(Book& book, const Limits& limits);

}  // namespace ccrtrd::journal
