#pragma once

#include "writing/journal_db.hpp"

namespace ccrtrd::journal {

// Where a reader has got to, written as JOURNAL-KIND-SEQUENCE-SPAN.
struct Cursor {
    enum class Kind : char { changes = 'c', events = 'e', older_changes = 'C', older_events = 'E' };

    Kind kind{};
    Sequence last = 0;      // that the reader has had
    std::int64_t span = 0;  // the newest whose gap has been told
};

std::string text_of(JournalDb& db, const Cursor& cursor);
// Its sequence number must be within the two given.
Answer<Cursor> parse_cursor(JournalDb& db, Cursor::Kind kind, std::string_view text, Sequence oldest, Sequence newest);

}  // namespace ccrtrd::journal
