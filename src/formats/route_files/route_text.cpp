// Routes as lines of text: lists that people type, tables that they export, and what tools make of an MRT dump.
#include <algorithm>
#include <vector>

#include "input/text_lines.hpp"
#include "route_files/route_cells.hpp"

namespace ccrtrd::route_file {
namespace {

constexpr std::uint64_t most_title_lines = 20;
constexpr std::size_t npos = std::string_view::npos;

// A line that was meant as a route is never taken for a title.
bool may_be_title(std::string_view line) { return !line.contains('/') || line.find_first_of(".:") == npos; }

class ListReader {
public:
    explicit ListReader(Outlet& out) : out_(out), routes_(out) {}

    // Returns whether the line is a header.
    bool read(std::string_view text) {
        if (text.contains('\0')) {
            wire::refuse("it has a NUL byte, so the file is neither an MRT table dump nor text in UTF-8");
        }
        if (inside_cell_) {
            continue_row(text);
            return false;
        }
        line_.assign(text);
        blank_unseen(line_);
        line_.erase(0, line_.find_first_not_of(' '));
        const std::string_view line = line_;
        const bool at_top = out_.summary.routes == 0;
        if (line.starts_with('#') && at_top && header_line_.empty() && is_commented_header(line.substr(1))) {
            // A tab after the # only indents two names.
            const bool is_indented = line.starts_with("#\t") && std::ranges::count(line, '\t') == 2;
            header_ = read_header(line.substr(is_indented ? 2 : 1), out_.options().origin.has_value());
            return false;
        }
        // Excel's hint, and the header again where files were joined.
        if (is_blank(line) || line.starts_with("sep=") || line == header_line_ || is_comment(line)) return false;
        if (read_dump_line(line)) return false;
        if (at_top && is_header(header_without_comment(line))) {
            header_ = read_header(header_without_comment(line), out_.options().origin.has_value());
            header_line_ = line;
            return true;
        }
        if (is_header(header_without_comment(line)) && std::ranges::count(line, '"') % 2 == 0) {
            wire::refuse("it is a header, but routes have come before it; want one header, at the top");
        }
        const std::string_view uncommented = line.substr(0, line.find('#'));
        if (!has_columns()) {
            read_typed(uncommented, header_ ? std::optional(header_->ases) : std::nullopt);
        } else if (!header_line_.empty() || line.starts_with('#') || uncommented.contains(header_->separator)) {
            read_row();
        } else {
            // The comment does not tell where the columns of this line are, but it may tell that they have no path.
            read_typed(uncommented, header_->columns->path ? std::nullopt : std::optional(Header::Ases::origin));
        }
        return false;
    }

    [[nodiscard]] bool is_inside_cell() const { return inside_cell_; }

private:
    [[nodiscard]] bool has_columns() const { return header_ && header_->columns; }

    // RIS begins a comment with %, and pyasn with a semicolon.
    bool is_comment(std::string_view line) {
        if (has_columns() && has_prefix_after_first_cell(line)) return is_commented_row(line);
        has_whois_comment_ = has_whois_comment_ || line.starts_with('%');
        return line.starts_with('%') || (line.starts_with(';') && !line.substr(1).contains(';')) ||
               (is_blank(line.substr(0, line.find('#'))) && !(has_columns() && line.starts_with('"')));
    }

    bool has_prefix_after_first_cell(std::string_view line) {
        const std::size_t column = header_->columns->prefix;
        // A cell further on may go on in the next line.
        std::ignore = split_cells(line, header_->separator, cells_);
        return column > 0 && column < cells_.size() && rtr::parse_prefix(cells_[column]).has_value();
    }

    // A first cell may be a ticket's number, such as #4711. It must not vanish, and a row that was commented out must
    // not count.
    bool is_commented_row(std::string_view line) {
        const Columns& columns = *header_->columns;
        const bool is_marked = line.starts_with('#');
        if (is_marked && (line.starts_with("# ") || columns.origin == 0U || columns.path == 0U)) return true;
        const bool is_number = parse_number(cells_[0].substr(is_marked ? 1 : 0)).has_value();
        if (is_number) (is_marked ? has_marked_number_ : has_plain_number_) = true;
        if ((is_marked && !is_number) || (has_marked_number_ && has_plain_number_)) {
            wire::refuse(
                "a row that begins with # may be a route or a comment; put the first cell of a route in quotes, or a "
                "space after the # of a comment");
        }
        return false;
    }

    // A spreadsheet writes a cell with several lines in quotes.
    void continue_row(std::string_view text) {
        line_.append(" ").append(text);
        if (line_.size() > max_line_size) {
            wire::refuse("a quote is not closed within the limit of {}", format_size(max_line_size));
        }
        if (std::ranges::count(text, '"') % 2 != 0) read_row();
    }

    void read_row() {
        const Columns& columns = *header_->columns;
        const bool is_split = split_cells(line_, header_->separator, cells_);
        inside_cell_ = !is_split && std::ranges::count(line_, '"') % 2 != 0;
        if (inside_cell_) return;
        if (!is_split) wire::refuse("a quote is not closed, or text follows it");
        while (cells_.size() > columns.count && cells_.back().empty()) cells_.pop_back();
        const std::size_t last_needed = std::max(columns.prefix, columns.path.value_or(columns.origin.value_or(0)));
        if (cells_.size() > columns.count || cells_.size() <= last_needed) {
            wire::refuse("it has {}, but the header has {}", count_of(cells_.size(), "column"), columns.count);
        }
        routes_.give_row(cells_, columns);
    }

    void read_typed(std::string_view line, std::optional<Header::Ases> named) {
        std::size_t mark = line.find('/');
        if (mark == npos) mark = line.find_first_of(".:");
        if (mark == npos) {
            wire::refuse("\"{}\" has no prefix, want a route such as 192.0.2.0/24 AS64496", line.substr(0, 80));
        }
        // Routinator's lists have an arrow between the prefix and its origin.
        const std::size_t arrow = line.find("=>", mark);
        const std::size_t start = line.find_last_of(gaps, mark) + 1;
        const std::size_t end = std::min({line.find_first_of(gaps, mark), arrow, line.size()});
        const rtr::Prefix prefix = route_prefix(line.substr(start, end - start));
        const std::string_view before = line.substr(0, start);
        std::string_view after = line.substr(end);
        if (arrow != npos && is_blank(line.substr(end, arrow - end))) after = line.substr(arrow + 2);
        // RIS has the origin, the prefix and the number of its peers that see the route.
        if (has_whois_comment_ && !header_ && before.ends_with('\t') && !is_blank(before) &&
            parse_number(trimmed(after))) {
            return routes_.give_typed(prefix, before, Header::Ases::origin);
        }
        if (!is_blank(before) && !is_blank(after)) {
            wire::refuse("there is text on both sides of {}; want one AS or path, or a header that names the columns",
                         to_string(prefix));
        }
        routes_.give_typed(prefix, is_blank(before) ? after : before, named);
    }

    // `bgpdump -m` writes TABLE_DUMP2|time|B|peer|peer's AS|prefix|path|..., with a path ID before the path in
    // TABLE_DUMP2_AP. bgpkit-parser writes A|time|peer|peer's AS|prefix|path|... Returns whether it is such a line.
    bool read_dump_line(std::string_view line) {
        if (line.starts_with("BGP4MP") || line.starts_with("W|")) wire::refuse("{}", updates_are_no_table);
        if (line.starts_with("type|timestamp|")) return true;
        if (!line.starts_with("TABLE_DUMP") && !line.starts_with("A|")) return false;
        out_.summary.format = Format::bgpdump;
        const std::size_t peer_at = line.starts_with("A|") ? 2 : 3;
        const std::size_t path_at = peer_at + (line.starts_with("TABLE_DUMP2_AP|") ? 4 : 3);
        std::array<std::string_view, 8> fields;
        for (std::size_t i = 0; i <= path_at; ++i) {
            const std::size_t bar = line.find('|');
            if (bar == npos) wire::refuse("this line of a dump ends before its path does");
            fields[i] = line.substr(0, bar);
            line.remove_prefix(bar + 1);
        }
        const BgpPeer peer{or_refuse(rtr::parse_prefix(fields[peer_at])), or_refuse(parse_asn(fields[peer_at + 1]))};
        if (fields[peer_at].contains('/')) wire::refuse("the peer {} is not an address", fields[peer_at]);
        or_refuse(parse_path(fields[path_at], path_));
        out_.give({route_prefix(fields[peer_at + 2]), out_.origin_in_dump(path_.view(), peer), path_.view(), peer});
        return true;
    }

    Outlet& out_;
    CellReader routes_;
    std::optional<Header> header_;
    std::string header_line_;  // empty if the header is a comment
    std::string line_;
    std::vector<std::string_view> cells_;
    Path path_;
    bool inside_cell_ = false;
    bool has_whois_comment_ = false;
    // What the first cells of the rows have been.
    bool has_marked_number_ = false;
    bool has_plain_number_ = false;
};

}  // namespace

void read_list(wire::Stream& in, Outlet& out) {
    ListReader reader(out);
    // What is wrong with a line at the top is forgiven if a header follows: it was a title.
    std::string doubt;
    std::uint64_t first_of_row = 1;
    for (std::uint64_t number = 1;; ++number) {
        if (!reader.is_inside_cell()) first_of_row = number;
        std::optional<std::string_view> line;
        try {
            line = take_line(in);
            if (!line && reader.is_inside_cell()) wire::refuse("a quote is not closed");
            if (!line) break;
            if (reader.read(*line)) doubt.clear();
        } catch (const wire::Fault& fault) {
            if (doubt.empty()) doubt = fmt::format("line {}: {}", first_of_row, printable(fault.what()));
            if (!line || !may_be_title(*line) || first_of_row < number) break;
        }
        if (!doubt.empty() && (out.summary.routes > 0 || number > most_title_lines)) break;
    }
    if (!doubt.empty()) wire::refuse("{}", doubt);
}

}  // namespace ccrtrd::route_file
