#pragma once

#include "writing/journal_db.hpp"

// The questions of journal.hpp, put to an open journal.
namespace ccrtrd::journal::queries {

Answer<PastTable> table_at(JournalDb& db, Time time, const verify::Selector& selector, Time now);
Answer<Story> story(JournalDb& db, const rtr::Prefix& route, std::optional<rtr::Asn> origin, When when, Time now,
                    const PathCheck& path = {});
Answer<ChangePage> changes(JournalDb& db, const Window& window, const verify::Selector& selector);
Answer<Page<PastEvent>> events(JournalDb& db, const Window& window);
std::map<rtr::Serial, ChangeHead> last_changes(JournalDb& db, std::size_t count);
Activity activity(JournalDb& db, Time since, Time until, std::size_t most_buckets);

// Helpers that those questions share.
std::vector<Gap> last_gaps(JournalDb& db, Time since, Time until, std::size_t most);
std::optional<Sequence> first_change_since(Database& database, Time since);

}  // namespace ccrtrd::journal::queries
