#include "route_header.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>

#include "ccrtrd/base/text.hpp"
#include "csv_rows.hpp"
#include "wire.hpp"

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

bool is_prefix_key(std::string_view key) {
    constexpr std::array names{"route", "network", "subnet", "cidr"};
    return (key.contains("prefix") && !key.contains("len")) || std::ranges::find(names, key) != names.end();
}

bool is_origin_key(std::string_view key) {
    constexpr std::array names{"as", "asn", "asnumber", "origin", "originas", "originasn"};
    return std::ranges::find(names, key) != names.end();
}

bool is_path_key(std::string_view key) { return key == "path" || key == "aspath"; }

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
    const auto names_ases = [](std::string_view key) { return is_origin_key(key) || is_path_key(key); };
    return std::ranges::any_of(keys, is_prefix_key) && std::ranges::any_of(keys, names_ases);
}

Header read_header(std::string_view line) {
    using Ases = Header::Ases;
    const std::string whole = heading_key(line);
    const std::size_t first_separator = line.find_first_of(",;\t");
    if (first_separator == std::string_view::npos) {
        if (!whole.contains("max")) return {.ases = ases_under_words(line)};
        wire::refuse("a max length would be read as an AS; part the columns with commas, or leave it out");
    }
    std::vector<std::string_view> cells;
    split_cells(line, line[first_separator], cells);
    std::vector<std::string> keys(cells.size());
    std::ranges::transform(cells, keys.begin(), heading_key);
    if (std::ssize(keys) - std::ranges::count(keys, "") <= 2)
        return {.ases = whole.contains("path") ? Ases::path : Ases::origin};

    const auto column = [&](auto named) {
        return static_cast<std::size_t>(std::ranges::find_if(keys, named) - keys.begin());
    };
    const bool has_path = column(is_path_key) < keys.size();
    Columns columns{line[first_separator], keys.size(), column(is_prefix_key),
                    column(has_path ? is_path_key : is_origin_key), std::nullopt};
    if (columns.prefix == keys.size() || columns.ases == keys.size()) {
        wire::refuse("the header has {} columns; want one named prefix, and one named origin, ASN or path",
                     keys.size());
    }
    if (has_path && column(is_origin_key) < keys.size()) columns.origin = column(is_origin_key);
    return {has_path ? Ases::path : Ases::origin, columns};
}

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
    cells.clear();
    const auto end = csv::Rows(line, separator).next([&](std::string_view cell) { cells.push_back(cell); });
    if (end == csv::RowEnd::bad_quote) wire::refuse("a quote is not closed, or text follows it");
}

}  // namespace ccrtrd::route_file
