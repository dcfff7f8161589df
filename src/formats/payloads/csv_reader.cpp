#include "ccrtrd/formats/csv_reader.hpp"

#include <algorithm>
#include <array>

#include "ccrtrd/base/text.hpp"
#include "input/csv_rows.hpp"
#include "payloads/collector.hpp"

namespace ccrtrd {
namespace csv {
namespace {

using fields::BadValue;
using fields::Refusal;

// A VRP needs the first three.
enum Column : std::size_t { asn, prefix, max_length, trust_anchor, expires, column_count };
constexpr std::size_t needed_columns = 3;
constexpr std::array<std::string_view, column_count> column_names{"ASN", "IP Prefix", "Max Length", "Trust Anchor",
                                                                  "Expires"};

// Titles and notes may stand above the header, within this many bytes.
constexpr std::size_t header_reach = 16'384;

// Case, spaces and punctuation do not count.
std::optional<Column> column_named(std::string_view heading) {
    constexpr auto spellings = std::to_array<std::pair<std::string_view, Column>>({{"asn", asn},
                                                                                   {"prefix", prefix},
                                                                                   {"ipprefix", prefix},
                                                                                   {"maxlength", max_length},
                                                                                   {"maxprefixlength", max_length},
                                                                                   {"trustanchor", trust_anchor},
                                                                                   {"ta", trust_anchor},
                                                                                   {"expires", expires}});
    std::string word;
    for (const char c : heading) {
        if (c >= 'A' && c <= 'Z') word += static_cast<char>(c - 'A' + 'a');
        if ((c >= 'a' && c <= 'z') || (c >= '0' && c <= '9')) word += c;
    }
    for (const auto& [spelling, column] : spellings) {
        if (word == spelling) return column;
    }
    return std::nullopt;
}

struct Header {
    char separator = ',';
    std::size_t offset = 0;                                       // of its line
    std::size_t width = 0;                                        // in cells
    std::array<std::optional<std::size_t>, column_count> places;  // of each column, among the cells
    std::optional<Column> repeated;

    [[nodiscard]] std::size_t needed_found() const {
        return std::count_if(places.begin(), places.begin() + needed_columns,
                             [](const auto& place) { return place.has_value(); });
    }
};

Header header_from(std::string_view line, char separator, std::size_t offset) {
    Header header{.separator = separator, .offset = offset};
    const RowEnd end = Rows(line, separator).next([&](std::string_view heading) {
        if (const std::optional<Column> column = column_named(heading)) {
            if (header.places[*column]) header.repeated = column;
            header.places[*column] = header.width;
        }
        ++header.width;
    });
    return end == RowEnd::bad_quote ? Header{} : header;
}

// The first line that names the most of the needed columns.
Header find_header(std::string_view text) {
    Header best;
    for (std::size_t offset = 0; offset < std::min(text.size(), header_reach);) {
        std::string_view line = text.substr(offset, header_reach);
        line = line.substr(0, line.find_first_of("\r\n"));
        for (const char separator : {',', ';', '\t', '|'}) {
            const Header header = header_from(line, separator, offset);
            if (header.needed_found() > best.needed_found()) best = header;
        }
        if (best.needed_found() == needed_columns) break;
        offset += line.size() + 1;
    }
    return best;
}

class Reader {
public:
    Reader(std::string_view text, const ReadOptions& options)
        : text_(text),
          header_(find_header(text)),
          rows_(text.substr(header_.offset), header_.separator),
          row_offset_(header_.offset),
          collector_(options) {}

    Payloads read() {
        check_header();
        headings_ = next_row().cells;
        while (!rows_.at_end()) {
            const Row row = next_row();
            // Files that were joined repeat the header.
            if (row.blank || row.cells == headings_) continue;
            collector_.begin_record();
            try {
                add_vrp(row);
            } catch (const BadValue& fault) {
                collector_.reject(fault, [this] { return where(); });
            }
        }
        Payloads payloads;
        collector_.finish(payloads);
        return payloads;
    }

    [[nodiscard]] std::string where() const { return fmt::format("line {}: ", line_at(text_, row_offset_)); }

private:
    using Cells = std::array<std::string_view, column_count>;

    struct Row {
        Cells cells;
        bool blank = true;
        bool too_wide = false;
    };

    void check_header() const {
        for (std::size_t column = 0; column < needed_columns; ++column) {
            if (!header_.places[column]) throw Refusal("the CSV header has no column \"{}\"", column_names[column]);
        }
        if (header_.repeated)
            throw Refusal("the CSV header has two columns for \"{}\", want one", column_names[*header_.repeated]);
    }

    Row next_row() {
        row_offset_ = header_.offset + rows_.offset();
        Row row;
        std::size_t width = 0;
        const RowEnd end = rows_.next([&](std::string_view cell) {
            const std::size_t place = width++;
            if (cell.empty()) return;
            row.blank = false;
            row.too_wide = place >= header_.width;
            for (std::size_t column = 0; column < column_count; ++column) {
                if (header_.places[column] == place) row.cells[column] = cell;
            }
        });
        // Neither can be skipped as one bad record, since there is no telling how many rows are lost.
        if (end == RowEnd::bad_quote) throw Refusal("a quoted cell has no closing quote, or text after it");
        if (end == RowEnd::end_of_text && !row.blank && width < header_.width)
            throw Refusal("the CSV is cut short: its last row has {}, want {}", count_of(width, "cell"), header_.width);
        return row;
    }

    void add_vrp(const Row& row) {
        if (row.too_wide) throw BadValue("the row has more cells than the {} of the header", header_.width);
        const auto take = [&](Column column, auto convert) {
            if (row.cells[column].empty()) throw BadValue("{} is missing", column_names[column]);
            return convert(column_names[column], fields::Value{fields::Value::Kind::string, row.cells[column]});
        };
        rtr::Vrp vrp{.asn = take(asn, fields::to_asn)};
        vrp.prefix = take(prefix, fields::to_prefix);
        vrp.max_length = take(max_length, fields::to_max_length);
        if (!row.cells[expires].empty()) collector_.set_expiry(take(expires, fields::to_unix_time));
        if (const std::string_view label = row.cells[trust_anchor]; label.contains('"')) {
            collector_.add_label(with_quotes_undoubled(label));
        } else {
            collector_.add_label(label);
        }
        collector_.add(vrp);
    }

    std::string_view text_;
    Header header_;
    Rows rows_;
    std::size_t row_offset_;
    Cells headings_;
    Collector collector_;
};

}  // namespace
}  // namespace csv

bool has_csv_header(std::string_view text) { return csv::find_header(without_bom(text)).needed_found() >= 2; }

Result<Payloads> read_csv(std::string_view text, const ReadOptions& options) {
    csv::Reader reader(without_bom(text), options);
    try {
        return reader.read();
    } catch (const fields::Refusal& refusal) {
        return std::unexpected(reader.where() + refusal.what());
    }
}

}  // namespace ccrtrd
