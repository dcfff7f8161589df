#include "route_files/route_header.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "input/csv_rows.hpp"
#include "input/wire.hpp"

namespace ccrtrd::route_file {
namespace {

// In lower case, and with nothing but its letters and digits.
std::string heading_key(std::string_view text) {
    std::string key;
    for (const std::uint8_t byte : as_bytes(text)) {
        if (std::isalnum(byte) != 0) key += static_cast<char>(std::tolower(byte));
    }
    return key;
}

bool is_one_of(std::string_view key, std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, key) != names.end();
}

bool is_as_key(std::string_view key) {
    return is_one_of(
        key, {"as", "asn", "asno", "asnum", "asnumber", "autnum", "autonomoussystem", "autonomoussystemnumber"});
}

// These three say how explicitly a key names the column. It is 0 if it does not.
int prefix_rank(std::string_view key) {
    if (is_one_of(key, {"announcedprefix", "advertisedprefix", "routeprefix", "bgpprefix"})) return 3;
    if (is_one_of(key, {"prefix", "ipprefix", "route"})) return 2;
    return (key.contains("prefix") && !key.contains("len")) || is_one_of(key, {"network", "subnet", "cidr"}) ? 1 : 0;
}

int origin_rank(std::string_view key) {
    for (const std::string_view word : {"origin", "originating", "announced", "announcing"}) {
        if (key.starts_with(word) && is_as_key(key.substr(word.size()))) return 3;
    }
    if (key == "origin") return 2;
    return is_as_key(key) ? 1 : 0;
}

int path_rank(std::string_view key) {
    if (key == "aspath") return 2;
    return key == "path" ? 1 : 0;
}

bool is_prefix_key(std::string_view key) { return prefix_rank(key) > 0; }
bool is_origin_key(std::string_view key) { return origin_rank(key) > 0; }
bool is_path_key(std::string_view key) { return path_rank(key) > 0; }

// Of a key that begins with a word for the neighbour, what follows that word.
std::optional<std::string_view> after_neighbor(std::string_view key) {
    for (const std::string_view word : {"peer", "neighbor", "neighbour", "upstream", "provider", "transit", "remote"}) {
        if (key.starts_with(word)) return key.substr(word.size());
    }
    return std::nullopt;
}

bool is_neighbor_key(std::string_view key) {
    const std::optional<std::string_view> rest = after_neighbor(key);
    return rest && is_one_of(*rest, {"", "ip", "addr", "address", "ipaddress"});
}

bool is_neighbor_as_key(std::string_view key) { return is_as_key(after_neighbor(key).value_or("")); }

std::vector<std::string> keys_of(std::span<const std::string_view> names) {
    std::vector<std::string> keys(names.size());
    std::ranges::transform(names, keys.begin(), heading_key);
    return keys;
}

// The first few, in quotes.
std::string listed(std::span<const std::string_view> names) {
    constexpr std::size_t most = 12;
    std::vector<std::string> quoted;
    for (const std::string_view name : names.first(std::min(names.size(), most))) {
        quoted.push_back(fmt::format("\"{}\"", printable(name.substr(0, 40))));
    }
    return fmt::format("{}{}", fmt::join(quoted, ", "), names.size() > most ? " and more" : "");
}

std::optional<std::size_t> most_explicit(std::span<const std::string_view> names, std::span<const std::string> keys,
                                         int (*rank_of)(std::string_view), const char* what, const char* advice) {
    std::optional<std::size_t> best;
    std::vector<std::string_view> tied;
    int best_rank = 1;
    for (std::size_t index = 0; index < keys.size(); ++index) {
        const int rank = rank_of(keys[index]);
        if (rank < best_rank) continue;
        if (rank > best_rank) tied.clear();
        best = index;
        best_rank = rank;
        tied.push_back(names[index]);
    }
    if (tied.size() > 1) {
        wire::refuse("each of {} could be the {}; give only the one that is meant the name \"{}\"", listed(tied), what,
                     advice);
    }
    return best;
}

std::optional<char> separator_of(std::string_view line) {
    bool quoted = false;
    for (const char letter : line) {
        if (letter == '"') quoted = !quoted;
        if (!quoted && (letter == ',' || letter == ';' || letter == '\t')) return letter;
    }
    return std::nullopt;
}

std::vector<std::string> keys_of_words(std::string_view line, std::string_view separators) {
    std::vector<std::string> keys;
    while (!line.empty()) {
        const std::size_t end = std::min(line.find_first_of(separators), line.size());
        if (std::string key = heading_key(line.substr(0, end)); !key.empty()) keys.push_back(std::move(key));
        line.remove_prefix(std::min(end + 1, line.size()));
    }
    return keys;
}

// A name may have spaces too, as "IP prefix" has, so the words do not tell where the columns are.
Header::Ases ases_under_words(std::string_view line) {
    const std::vector<std::string> keys = keys_of_words(line, gaps);
    const bool has_path = heading_key(line).contains("path");
    const auto names_neighbor = [](std::string_view key) { return is_neighbor_key(key) || is_neighbor_as_key(key); };
    const auto names_origin = [](std::string_view key) { return origin_rank(key) > 1; };
    if (!has_path && std::ranges::any_of(keys, names_neighbor) && std::ranges::none_of(keys, names_origin)) {
        wire::refuse("the header names a neighbour, but no origin; want a column named \"origin AS\" or \"path\"");
    }
    const bool is_choice = std::ranges::count(keys, "or") > 0;
    const auto is_known = [&](std::string_view key) {
        constexpr std::array fillers{"ip", "ipv4", "ipv6", "bgp", "as", "number", "or"};
        if (is_prefix_key(key) || key.contains("path") || std::ranges::find(fillers, key) != fillers.end()) return true;
        return is_origin_key(key) && (!has_path || is_choice);
    };
    if (!std::ranges::all_of(keys, is_known)) return Header::Ases::unclear;
    return has_path ? Header::Ases::path : Header::Ases::origin;
}

}  // namespace

Columns columns_named(std::span<const std::string_view> names, bool origin_is_given) {
    const std::vector<std::string> keys = keys_of(names);
    const std::optional<std::size_t> prefix = most_explicit(names, keys, prefix_rank, "prefix", "announced prefix");
    Columns columns{.count = names.size(),
                    .prefix = prefix.value_or(0),
                    .origin = most_explicit(names, keys, origin_rank, "origin", "origin AS"),
                    .path = most_explicit(names, keys, path_rank, "path", "AS path")};

    const auto neighbor = std::ranges::find_if(keys, is_neighbor_key);
    if (columns.origin && is_as_key(keys[*columns.origin]) && neighbor != keys.end() &&
        std::ranges::none_of(keys, is_neighbor_as_key)) {
        if (!columns.path) {
            wire::refuse("{} could be the origin, or the AS of {}; if it is the origin, name it \"origin AS\"",
                         listed(names.subspan(*columns.origin, 1)),
                         listed(names.subspan(static_cast<std::size_t>(neighbor - keys.begin()), 1)));
        }
        columns.origin.reset();
    }
    columns.origin_may_be_attribute =
        columns.origin && keys[*columns.origin] == "origin" && std::ranges::any_of(keys, is_as_key);
    if (!prefix) wire::refuse("none of {} names a prefix; want one named \"prefix\"", listed(names));
    if (!columns.origin && !columns.path && !origin_is_given) {
        wire::refuse("none of {} names the origin; want one named \"origin AS\" or \"path\"; {}", listed(names),
                     advice_for_bare_prefixes);
    }
    return columns;
}

std::string_view header_without_comment(std::string_view line) {
    constexpr std::string_view cell_edges = ",;\t\"";
    for (std::size_t at = line.find('#'); at != std::string_view::npos; at = line.find('#', at + 1)) {
        const bool begins_cell = at > 0 && line[at - 1] != '\t' && cell_edges.contains(line[at - 1]);
        const bool ends_cell = at > 0 && (at + 1 == line.size() || cell_edges.contains(line[at + 1]));
        if (!begins_cell && !ends_cell) return line.substr(0, at);
    }
    return line;
}

// A first route with a typo must not pass for a header, nor a file of some other kind for an empty list.
bool is_header(std::string_view line) {
    const auto has_any = [&](std::string_view letters) {
        return line.find_first_of(letters) != std::string_view::npos;
    };
    if (has_any("{<") || (has_any("/:.") && has_any("0123456789"))) return false;
    bool named = false;
    while (!is_blank(line)) {
        line.remove_prefix(line.find_first_not_of(gaps));
        const std::string_view word = line.substr(0, line.find_first_of(gaps));
        if (parse_asn(word)) return false;
        const std::string key = heading_key(word);
        named = named || is_prefix_key(key) || is_origin_key(key) || is_path_key(key);
        line.remove_prefix(word.size());
    }
    return named;
}

bool is_commented_header(std::string_view comment) {
    if (!is_header(comment)) return false;
    const bool has_cells = comment.find_first_of(",;\t") != std::string_view::npos;
    std::vector<std::string> keys = keys_of_words(comment, has_cells ? ",;\t" : " ");
    if (!has_cells) keys.resize(2);
    const auto names_ases = [](std::string_view key) {
        return is_origin_key(key) || is_path_key(key) || is_neighbor_as_key(key);
    };
    // A column such as "Customer AS" is no origin, but it shows that the line is a header.
    const bool has_other_as = keys.size() > 2 && std::ranges::count(keys, "prefix") > 0 && comment.contains(" AS");
    return has_other_as || (std::ranges::any_of(keys, is_prefix_key) && std::ranges::any_of(keys, names_ases));
}

Header read_header(std::string_view line, bool origin_is_given) {
    using Ases = Header::Ases;
    const std::optional<char> separator = separator_of(line);
    if (!separator) {
        if (!heading_key(line).contains("max")) return {.ases = ases_under_words(line)};
        wire::refuse("a max length would be read as an AS; part the columns with commas, or leave it out");
    }
    std::vector<std::string_view> names;
    if (!split_cells(line, *separator, names)) wire::refuse("a quote is not closed, or text follows it");
    std::vector<std::string> keys = keys_of(names);
    // The first column of pandas has no name, and holds the number of the row.
    const bool begins_with_name = !keys.front().empty();
    std::erase(keys, "");
    if (keys.size() == 1 && begins_with_name) return {.ases = ases_under_words(line)};

    // With only a prefix and an AS, each line shows which is which, and a path may have the separator in it.
    if (keys.size() == 2 && begins_with_name) {
        const auto names_path = [](std::string_view key) { return key.contains("path"); };
        if (std::ranges::any_of(keys, names_path)) return {.ases = Ases::path};
        if (std::ranges::count_if(keys, is_origin_key) == 1) return {.ases = Ases::origin};
    }
    return {.columns = columns_named(names, origin_is_given), .separator = *separator};
}

bool split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
    cells.clear();
    const auto end = csv::Rows(line, separator).next([&](std::string_view cell) { cells.push_back(cell); });
    return end != csv::RowEnd::bad_quote;
}

}  // namespace ccrtrd::route_file
