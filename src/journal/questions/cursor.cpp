#include "questions/cursor.hpp"

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::journal {
namespace {

std::string id_of(JournalDb& db) {
    Rows row = db.database().query("SELECT id FROM about");
    if (!row.next()) throw Damaged("it has no id");
    return row.text(0);
}

}  // namespace

std::string text_of(JournalDb& db, const Cursor& cursor) {
    return fmt::format("{}-{}-{}-{}", id_of(db), static_cast<char>(cursor.kind), cursor.last, cursor.span);
}

Answer<Cursor> parse_cursor(JournalDb& db, Cursor::Kind kind, std::string_view text, Sequence oldest, Sequence newest) {
    std::vector<std::string_view> parts;
    for (std::size_t dash = 0; dash != std::string_view::npos && parts.size() <= 4;) {
        dash = text.find('-');
        parts.push_back(text.substr(0, dash));
        text.remove_prefix(std::min(parts.back().size() + 1, text.size()));
    }
    const auto last = parts.size() == 4 ? parse_number(parts[2]) : std::nullopt;
    const auto span = parts.size() == 4 ? parse_number(parts[3]) : std::nullopt;
    if (!last || !span || *last > INT64_MAX || *span > INT64_MAX ||
        parts[1] != std::string(1, static_cast<char>(kind))) {
        return std::unexpected(
            Fault{Fault::Kind::bad_cursor, "cursor: want one that this route gave, for the same order"});
    }
    const Cursor cursor{kind, static_cast<Sequence>(*last), static_cast<std::int64_t>(*span)};
    if (parts[0] != id_of(db) || cursor.last > newest) {
        return std::unexpected(Fault{Fault::Kind::lost_cursor, "the cursor is of another journal; go on by since"});
    }
    if (cursor.last < oldest) {
        return std::unexpected(
            Fault{Fault::Kind::lost_cursor, "entries after the cursor have been pruned; go on by since"});
    }
    return cursor;
}

}  // namespace ccrtrd::journal
