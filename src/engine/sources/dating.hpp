#pragma once

#include "sources/source.hpp"

// The date of a source's data, where that depends on what the source gave before.
namespace ccrtrd::engine {

// Null unless the table is global and has VRPs that expire.
SharedExpiryCounts expiry_counts_of(const Dataset& data);

// Whether a file with these counts has a VRP that is new, or whose time of expiry has moved. `taken` is the source's
// last file, which is not at hand for a standby after a restart.
bool is_renewed(const Dataset& data, const ExpiryCounts& counts, const ExpiryCounts& before, const SharedRun& taken);

// Whether `table`, which follows the source's last one, announces a record that this cache does not have.
bool is_news(const rtr::SharedTable& table, Source& source, const TableInUse& in_use);

// The run of an RTR source that stands by, with our date if it has our table. It may be the one that it has.
SharedRun with_our_date(const Source& source, const TableInUse& in_use);

}  // namespace ccrtrd::engine
