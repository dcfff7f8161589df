#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

// The header row of a list of routes. Bad input throws a wire::Fault.
namespace ccrtrd::route_file {

// What may stand between the words of a line.
inline constexpr std::string_view gaps = " \t,;\"'";

inline bool is_blank(std::string_view text) { return text.find_first_not_of(gaps) == std::string_view::npos; }

// Of a table with more than a prefix and an AS, whose other numbers must not be taken for a path.
struct Columns {
    char separator = ',';
    std::size_t count = 0;
    std::size_t prefix = 0;
    std::size_t ases = 0;
    std::optional<std::size_t> origin;  // beside a path
};

struct Header {
    // What a row has beside its prefix. It is `unclear` where spaces part the names of further columns.
    enum class Ases : std::uint8_t { origin, path, unclear };

    Ases ases = Ases::origin;
    std::optional<Columns> columns;
};

bool is_header(std::string_view line);
// Most comments that speak of a prefix are sentences, so this asks for more.
bool is_commented_header(std::string_view comment);
Header read_header(std::string_view line);

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells);

}  // namespace ccrtrd::route_file
