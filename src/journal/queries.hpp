#pragma once

#include "book.hpp"

// The questions of journal.hpp, put to an open journal.
namespace ccrtrd::journal::queries {

Answer<PastTable> table_at(Book& book, Time time, const verify::Selector& selector, Time now);
Answer<Story> story(Book& book, const rtr::Prefix& route, std::optional<rtr::Asn> origin, When when, Time now,
                    const PathCheck& path = {});
Answer<ChangePage> changes(Book& book, const Window& window, const verify::Selector& selector);
Answer<Page<PastEvent>> events(Book& book, const Window& window);
std::map<rtr::Serial, ChangeHead> last_changes(Book& book, std::size_t count);
Activity activity(Book& book, Time since, Time until, std::size_t most_buckets);

// Helpers that those questions share.
std::vector<Gap> last_gaps(Book& book, Time since, Time until, std::size_t most);
std::optional<Sequence> first_change_since(Database& database, Time since);

}  // namespace ccrtrd::journal::queries
