#include "route_files/route_cells.hpp"

#include <algorithm>

namespace ccrtrd::route_file {
namespace {

std::string_view without_gaps(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(gaps), text.size()));
    return text.substr(0, text.find_last_not_of(gaps) + 1);
}

// pandas writes a column of numbers as 64496.0 if one of its cells is empty.
std::string_view without_fraction(std::string_view number) {
    return number.ends_with(".0") ? number.substr(0, number.size() - 2) : number;
}

// Routers print BGP's ORIGIN attribute after a path, as i, e or ?.
bool ends_in_origin_code(std::string_view ases) {
    if (ases.empty() || !std::string_view("ie?IE").contains(ases.back())) return false;
    return ases.size() == 1 || gaps.contains(ases[ases.size() - 2]);
}

// "64,496" or "64 496", which could also be a path of small AS numbers.
bool has_thousands_marks(std::string_view ases) {
    for (std::size_t groups = 0;; ++groups) {
        const std::size_t digits = std::min(ases.find_first_not_of("0123456789"), ases.size());
        if (digits == 0 || digits > 3 || (groups > 0 && digits < 3)) return false;
        if (digits == ases.size()) return groups > 0;
        ases.remove_prefix(std::min(ases.find_first_not_of(gaps, digits), ases.size()));
    }
}

// "192.0.2.0/24,64496,24" and "192.0.2.0/24 AS64496 24" are how people write a ROA. Two numbers with only spaces
// between them are a path. `path` is what `ases` reads as.
bool may_end_in_max_length(const rtr::Prefix& prefix, std::string_view ases, PathView path) {
    const std::optional<rtr::Asn> last = path.origin();
    if (!last || path.words().size() != 3 || *last < prefix.length || *last > rtr::address_bits(prefix.family)) {
        return false;
    }
    const std::size_t first_digit = ases.find_first_of("0123456789");
    if (ases.find_first_of("Ss])", first_digit) != std::string_view::npos) return false;
    return ases.find_first_of(",;\tSs") != std::string_view::npos;
}

// Whether spaces or a list hold some of the numbers together and a separator parts them from others, as in
// `64500 64496,100`. An AS_SET counts as one number.
bool has_path_beside_column(std::string_view ases) {
    std::size_t columns = 0;
    std::size_t in_column = 0;
    bool has_path = false;
    int depth = 0;
    bool in_set = false;
    bool in_number = false;
    for (const char letter : ases) {
        const bool is_digit = letter >= '0' && letter <= '9';
        if (letter == '{' || (is_digit && !in_number && !in_set)) {
            if (++in_column == 1) ++columns;
            has_path = has_path || in_column > 1;
        }
        in_number = is_digit;
        in_set = letter == '{' || (in_set && letter != '}');
        if (std::string_view("([{").contains(letter)) ++depth;
        if (std::string_view(")]}").contains(letter)) --depth;
        if (depth == 0 && std::string_view(",;\t").contains(letter)) in_column = 0;
    }
    return has_path && columns > 1;
}

// An AS, or an AS_SET in its place.
bool is_one_origin(PathView path) {
    const PathSegment first = *path.begin();
    return path.words().size() == 1 + (first.type == PathSegment::Type::set ? first.asns.size() : 1);
}

}  // namespace

rtr::Prefix route_prefix(std::string_view text) {
    if (std::ranges::count(text, '/') > 1 && text.find_first_of(gaps) != std::string_view::npos) {
        wire::refuse("\"{}\" has several prefixes; give each a line of its own", text.substr(0, 80));
    }
    if (text.contains('|')) wire::refuse("\"{}\" has a |; part the columns with commas", text.substr(0, 80));
    if (text.find('-', text.find('/')) != std::string_view::npos) {
        wire::refuse("\"{}\" has a range of lengths, as a ROA has; want the prefix that is announced",
                     text.substr(0, 80));
    }
    const rtr::Prefix prefix = or_refuse(rtr::parse_prefix(text));
    if (!text.contains('/')) wire::refuse("{} has no length, want a prefix such as 192.0.2.0/24", text);
    return prefix;
}

void CellReader::give_typed(const rtr::Prefix& prefix, std::string_view ases, std::optional<Header::Ases> named) {
    if (!is_blank(ases)) return give_origin_or_path(prefix, read_ases(prefix, ases, named), std::nullopt);
    if (!out_.options().origin) wire::refuse("{} has no AS; {}", to_string(prefix), advice_for_bare_prefixes);
    out_.give({prefix, out_.options().origin, std::nullopt, std::nullopt});
}

void CellReader::give_row(std::span<const std::string_view> cells, const Columns& columns,
                          const std::optional<BgpPeer>& peer) {
    const auto cell = [&](std::optional<std::size_t> index) {
        if (!index || *index >= cells.size()) return std::string_view();
        // A spreadsheet's error, such as #N/A, is no comment.
        const std::string_view text = cells[*index];
        return without_gaps(text.substr(0, text.find('#', text.starts_with("# ") ? 0 : 1)));
    };
    const rtr::Prefix prefix = route_prefix(cell(columns.prefix));
    for (std::size_t index = 0; index < cells.size(); ++index) {
        if (index == columns.prefix || !cells[index].contains('/')) continue;
        // One of the same family may be that of a ROA or an aggregate. One of the other can only be a further route.
        if (const auto other = rtr::parse_prefix(cell(index)); other && other->family != prefix.family) {
            wire::refuse("{} would be passed over; want all prefixes in one column", to_string(*other));
        }
    }
    if (!columns.path && !columns.origin) return give_typed(prefix, "", std::nullopt);
    if (!columns.path) {
        // BGP's attribute has the values 0, 1 and 2.
        if (columns.origin_may_be_attribute && parse_number(without_fraction(cell(columns.origin))).value_or(3) < 3) {
            wire::refuse("the origin of {} may be BGP's attribute; name the column of the AS \"origin AS\"",
                         to_string(prefix));
        }
        return give_origin_or_path(prefix, read_ases(prefix, cell(columns.origin), Header::Ases::origin), peer);
    }

    const PathView path = read_ases(prefix, cell(columns.path), Header::Ases::path);
    // Beside a path, "origin" may also be BGP's attribute, such as IGP.
    const Result<rtr::Asn> origin = parse_asn(without_fraction(cell(columns.origin)));
    if (origin && path.empty()) return out_.give({prefix, *origin, std::nullopt, peer});
    if (origin && path.origin() && *origin != *path.origin()) {
        wire::refuse("the origin of {} is AS{}, but its path ends in AS{}; a path has the neighbour first",
                     to_string(prefix), *origin, *path.origin());
    }
    out_.give({prefix, origin_of(path, out_.options().own_as), path, peer});
}

PathView CellReader::read_ases(const rtr::Prefix& prefix, std::string_view ases, std::optional<Header::Ases> named) {
    // With no header, quotes show that a comma is inside one cell, and does not part two.
    const bool is_one_cell = !named && std::ranges::count(ases, '"') == 2 && without_gaps(ases).contains(',') &&
                             !without_gaps(ases).contains('"');
    ases = without_gaps(ases);
    if (named == Header::Ases::origin) ases = without_fraction(ases);
    if ((named == Header::Ases::origin || is_one_cell) && has_thousands_marks(ases)) {
        wire::refuse("the AS of {} seems to have thousands marks; write it as plain digits", to_string(prefix));
    }
    if (ends_in_origin_code(ases)) {
        ases.remove_suffix(1);
        if (!named) named = Header::Ases::path;
    }
    unquoted_.assign(ases);
    std::ranges::replace_if(unquoted_, [](char c) { return c == '"' || c == '\''; }, ' ');
    or_refuse(parse_typed_path(unquoted_, path_));
    const PathView path = path_.view();
    if (path.empty() || is_one_origin(path)) return path;
    if (has_path_beside_column(ases)) {
        wire::refuse("{} has a path and further numbers; want a header that names each column, as in prefix,path,peers",
                     to_string(prefix));
    }
    if (named == Header::Ases::path) return path;
    if (named) {
        wire::refuse(
            "{} has several numbers, and the header does not tell which is its origin; part the columns "
            "with commas and name each, as in prefix,origin,peers or prefix,path, or give each origin a line of its "
            "own",
            to_string(prefix));
    }
    if (may_end_in_max_length(prefix, ases, path)) {
        wire::refuse(
            "the {0} of {1} may be a max length or its origin; leave a max length out or name it in a "
            "header, as in prefix,asn,maxlen, and write an origin as AS{0}",
            *path.origin(), to_string(prefix));
    }
    return path;
}

void CellReader::give_origin_or_path(const rtr::Prefix& prefix, PathView path, const std::optional<BgpPeer>& peer) {
    if (path.empty()) wire::refuse("{} has no AS", to_string(prefix));
    // In a list of bare prefixes, such a number is more likely that of a row.
    if (const std::optional<rtr::Asn> given = out_.options().origin; given && path.origin() != given) {
        wire::refuse("{} has a number beside it that is not AS{}; --origin is for a list of prefixes alone",
                     to_string(prefix), *given);
    }
    const bool origin_alone = path.origin() && is_one_origin(path);
    out_.give({prefix, path.origin(), origin_alone ? std::nullopt : std::optional(path), peer});
}

}  // namespace ccrtrd::route_file
