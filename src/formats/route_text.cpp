// Routes as text: lists that people type or export, and the output of `bgpdump -m`.
#include <algorithm>
#include <cctype>
#include <vector>

#include "ccrtrd/base/text.hpp"
#include "csv_rows.hpp"
#include "route_readers.hpp"

namespace ccrtrd::route_file {
namespace {

constexpr std::string_view gaps = " \t,;\"'";
constexpr std::size_t npos = std::string_view::npos;

template <class T>
T or_refuse(Result<T> result) {
    if (!result) wire::refuse("{}", printable(result.error()));
    if constexpr (!std::is_void_v<T>) return *result;
}

// The next line without its end, which is LF, CRLF or CR. It lasts until the next call.
std::optional<std::string_view> take_line(wire::Stream& in) {
    std::string_view text = as_text(in.peek(1));
    if (text.empty()) return std::nullopt;
    std::size_t end = 0;
    while (true) {
        while (end < text.size() && text[end] != '\n' && text[end] != '\r') ++end;
        if (end > max_line_size) wire::refuse("it is longer than the limit of {}", format_size(max_line_size));
        if (end + 1 < text.size()) break;
        const std::size_t had = text.size();
        text = as_text(in.peek(had + 1));
        if (text.size() == had) break;
    }
    in.skip(std::min(end + (text.substr(end, 2) == "\r\n" ? 2 : 1), text.size()));
    return text.substr(0, end);
}

// Blanks what a web page or an editor leaves unseen: byte order marks, and spaces that are wide, narrow or unbreakable.
void blank_unseen(std::string& line) {
    if (std::ranges::all_of(as_bytes(line), [](std::uint8_t byte) { return byte < 0x80; })) return;
    for (const std::string_view unseen : {"\xef\xbb\xbf", "\xe2\x80\x8b", "\xe2\x80\xaf", "\xc2\xa0", "\xa0"}) {
        for (std::size_t at = line.find(unseen); at != npos; at = line.find(unseen, at)) {
            line.replace(at, unseen.size(), unseen.size(), ' ');
        }
    }
}

bool is_blank(std::string_view text) { return text.find_first_not_of(gaps) == npos; }

rtr::Prefix route_prefix(std::string_view text) {
    const rtr::Prefix prefix = or_refuse(rtr::parse_prefix(text));
    if (!text.contains('/')) wire::refuse("{} has no length, want a prefix such as 192.0.2.0/24", text);
    return prefix;
}

// In lower case, and with nothing but its letters and digits.
std::string heading_key(std::string_view text) {
    std::string key;
    for (const std::uint8_t byte : as_bytes(text)) {
        if (std::isalnum(byte) != 0) key += static_cast<char>(std::tolower(byte));
    }
    return key;
}

bool names_prefix(std::string_view key) {
    constexpr std::array names{"route", "network", "subnet", "cidr"};
    return (key.contains("prefix") && !key.contains("len")) || std::ranges::find(names, key) != names.end();
}

bool names_origin(std::string_view key) {
    constexpr std::array names{"as", "asn", "asnumber", "origin", "originas", "originasn"};
    return std::ranges::find(names, key) != names.end();
}

// A first route with a typo must not pass for a header, nor a file of some other kind for an empty list.
bool is_header(std::string_view line) {
    if (line.find_first_of("/:.{<") != npos && line.find_first_of("0123456789{<") != npos) return false;
    bool named = false;
    while (!is_blank(line)) {
        line.remove_prefix(line.find_first_not_of(gaps));
        const std::string_view word = line.substr(0, line.find_first_of(gaps));
        if (parse_asn(word)) return false;
        const std::string key = heading_key(word);
        named = named || names_prefix(key) || names_origin(key) || key.ends_with("path");
        line.remove_prefix(word.size());
    }
    return named;
}

class TextReader {
public:
    explicit TextReader(Outlet& out) : out_(out) {}

    void read(std::string_view text) {
        line_.assign(text);
        blank_unseen(line_);
        std::string_view line = line_;
        line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
        const std::string_view uncommented = line.substr(0, line.find('#'));
        if (is_blank(uncommented)) return;
        if (line.contains('\0'))
            wire::refuse("it has a NUL byte, so the file is neither an MRT table dump nor text in UTF-8");
        if (line.starts_with("BGP4MP")) wire::refuse("{}", updates_are_no_table);
        if (line.starts_with("TABLE_DUMP")) return read_bgpdump(line);
        // Excel's hint, and the header again where files were joined.
        if (line.starts_with("sep=") || line == header_) return;
        if (header_.empty() && out_.count() == 0 && is_header(uncommented)) return read_header(line, uncommented);
        if (columns_) return read_row(line);
        line_.resize(line_.size() - (line.size() - uncommented.size()));
        std::ranges::replace_if(line_, [](char c) { return c == '"' || c == '\''; }, ' ');
        read_typed(line_);
    }

    [[nodiscard]] Format format() const { return format_; }

private:
    // Of a table with more than a prefix and an AS, whose other numbers must not be taken for a path.
    struct Columns {
        char separator;
        std::size_t count;
        std::size_t prefix;
        std::size_t ases;
        bool are_path;
    };

    void split(std::string_view line, char separator) {
        cells_.clear();
        const auto end = csv::Rows(line, separator).next([&](std::string_view cell) { cells_.push_back(cell); });
        if (end == csv::RowEnd::bad_quote) wire::refuse("a quote is not closed, or text follows it");
    }

    void read_header(std::string_view line, std::string_view uncommented) {
        header_ = line;
        const std::size_t first_separator = uncommented.find_first_of(",;\t");
        if (first_separator == npos) {
            if (!heading_key(uncommented).contains("max")) return;
            wire::refuse("a max length would be read as an AS; part the columns with commas, or leave it out");
        }
        const char separator = uncommented[first_separator];
        split(uncommented, separator);
        std::vector<std::string> keys;
        for (const std::string_view cell : cells_) keys.push_back(heading_key(cell));
        if (std::ranges::count_if(keys, [](const std::string& key) { return !key.empty(); }) <= 2) return;

        const auto column = [&](auto named) {
            return static_cast<std::size_t>(std::ranges::find_if(keys, named) - keys.begin());
        };
        const std::size_t prefix = column(names_prefix);
        const std::size_t path = column([](std::string_view key) { return key == "path" || key == "aspath"; });
        const std::size_t ases = path < keys.size() ? path : column(names_origin);
        if (prefix == keys.size() || ases == keys.size()) {
            wire::refuse("the header has {} columns; want one named prefix, and one named origin, ASN or path",
                         keys.size());
        }
        columns_ = Columns{separator, keys.size(), prefix, ases, path < keys.size()};
    }

    void read_row(std::string_view line) {
        split(line, columns_->separator);
        while (cells_.size() > columns_->count && cells_.back().empty()) cells_.pop_back();
        if (cells_.size() > columns_->count || cells_.size() <= std::max(columns_->prefix, columns_->ases)) {
            wire::refuse("it has {}, but the header has {}", count_of(cells_.size(), "column"), columns_->count);
        }
        const auto cell = [&](std::size_t index) {
            const std::string_view text = cells_[index].substr(0, cells_[index].find('#'));
            return text.substr(0, text.find_last_not_of(gaps) + 1);
        };
        give(route_prefix(cell(columns_->prefix)), cell(columns_->ases), columns_->are_path);
    }

    void read_typed(std::string_view line) {
        std::size_t mark = line.find('/');
        if (mark == npos) mark = line.find_first_of(".:");
        if (mark == npos) {
            wire::refuse("\"{}\" has no prefix, want a route such as 192.0.2.0/24 AS64496", line.substr(0, 80));
        }
        const std::size_t start = line.find_last_of(gaps, mark) + 1;
        const std::size_t end = std::min(line.find_first_of(gaps, mark), line.size());
        const rtr::Prefix prefix = route_prefix(line.substr(start, end - start));
        const std::string_view before = line.substr(0, start);
        const std::string_view after = line.substr(end);
        if (!is_blank(before) && !is_blank(after)) {
            wire::refuse("there is text on both sides of {}; want one AS or path, or a header that names the columns",
                         to_string(prefix));
        }
        give(prefix, is_blank(before) ? after : before, false);
    }

    void give(const rtr::Prefix& prefix, std::string_view ases, bool are_path) {
        or_refuse(parse_path(ases, path_));
        const PathView path = path_.view();
        if (path.empty() && !are_path) wire::refuse("{} has no AS", to_string(prefix));
        const bool origin_alone = !are_path && path.origin() && path.words().size() == 2;
        out_.give({prefix, path.origin(), origin_alone ? std::nullopt : std::optional(path), std::nullopt});
    }

    // TABLE_DUMP2|time|B|peer|peer's AS|prefix|path|..., with a path ID before the path in TABLE_DUMP2_AP.
    void read_bgpdump(std::string_view line) {
        format_ = Format::bgpdump;
        std::array<std::string_view, 8> fields;
        const std::size_t wanted = line.starts_with("TABLE_DUMP2_AP|") ? 8 : 7;
        for (std::size_t i = 0; i < wanted; ++i) {
            const std::size_t bar = line.find('|');
            if (bar == npos) wire::refuse("this line of bgpdump -m ends before its path does");
            fields[i] = line.substr(0, bar);
            line.remove_prefix(bar + 1);
        }
        const BgpPeer peer{or_refuse(rtr::parse_prefix(fields[3])), or_refuse(parse_asn(fields[4]))};
        if (fields[3].contains('/')) wire::refuse("the peer {} is not an address", fields[3]);
        or_refuse(parse_path(fields[wanted - 1], path_));
        out_.give({route_prefix(fields[5]), origin_of(path_.view(), peer.asn), path_.view(), peer});
    }

    Outlet& out_;
    Format format_ = Format::text;
    std::string header_;
    std::optional<Columns> columns_;
    std::string line_;
    std::vector<std::string_view> cells_;
    Path path_;
};

}  // namespace

Format read_text(wire::Stream& in, Outlet& out) {
    TextReader reader(out);
    std::uint64_t number = 1;
    try {
        for (; const auto line = take_line(in); ++number) reader.read(*line);
    } catch (const wire::Fault& fault) {
        wire::refuse("line {}: {}", number, printable(fault.what()));
    }
    return reader.format();
}

}  // namespace ccrtrd::route_file
