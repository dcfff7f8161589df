#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

// The header row of a list of routes. Bad input throws a wire::Fault.
namespace ccrtrd::route_file {

// What may stand between the words of a line.
inline constexpr std::string_view gaps = " \t,;\"'";

inline bool is_blank(std::string_view text) { return text.find_first_not_of(gaps) == std::string_view::npos; }

inline constexpr const char* advice_for_bare_prefixes = "for a list of bare prefixes, ccrtrctl takes --origin AS";

// Where a table has what. Its other columns are ignored, so that their numbers are never taken for a path.
struct Columns {
    std::size_t count = 0;
    std::size_t prefix = 0;
    std::optional<std::size_t> origin;
    std::optional<std::size_t> path;
    bool origin_may_be_attribute = false;  // Its name is just "origin", and another column has an AS.
};

// From the names in a header or a JSON object. Where several could be meant, the most explicit name counts, and a tie
// is refused. `origin_is_given` says that the table need not have an AS.
Columns columns_named(std::span<const std::string_view> names, bool origin_is_given);

struct Header {
    // What a row has beside its prefix. It is `unclear` where spaces part the names of further columns.
    enum class Ases : std::uint8_t { origin, path, unclear };

    Ases ases = Ases::origin;  // where there are no columns
    std::optional<Columns> columns;
    char separator = ',';
};

// In a header, a # that begins or ends a cell is part of a name, as in "Ticket #".
std::string_view header_without_comment(std::string_view line);
bool is_header(std::string_view line);
// Most comments that speak of a prefix are sentences, so this asks for more.
bool is_commented_header(std::string_view comment);
Header read_header(std::string_view line, bool origin_is_given);

// Returns false if a quote is not closed, or text follows it.
[[nodiscard]] bool split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

}  // namespace ccrtrd::route_file
