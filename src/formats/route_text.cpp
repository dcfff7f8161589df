// Routes as text: lists that people type or export, and the output of `bgpdump -m`.
#include <algorithm>
#include <vector>

#include "ccrtrd/base/text.hpp"
#include "route_header.hpp"
#include "route_readers.hpp"

namespace ccrtrd::route_file {
namespace {

constexpr std::uint64_t most_title_lines = 20;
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

rtr::Prefix route_prefix(std::string_view text) {
    const rtr::Prefix prefix = or_refuse(rtr::parse_prefix(text));
    if (!text.contains('/')) wire::refuse("{} has no length, want a prefix such as 192.0.2.0/24", text);
    return prefix;
}

// "64,496" or "64 496", which could also be a path of small AS numbers.
bool has_thousands_marks(std::string_view ases) {
    ases.remove_prefix(std::min(ases.find_first_not_of(gaps), ases.size()));
    ases = ases.substr(0, ases.find_last_not_of(gaps) + 1);
    for (std::size_t groups = 0;; ++groups) {
        const std::size_t digits = std::min(ases.find_first_not_of("0123456789"), ases.size());
        if (digits == 0 || digits > 3 || (groups > 0 && digits < 3)) return false;
        if (digits == ases.size()) return groups > 0;
        ases.remove_prefix(std::min(ases.find_first_not_of(gaps, digits), ases.size()));
    }
}

// "192.0.2.0/24,64496,24" is how people write a ROA. `path` is what `ases` reads as.
bool may_end_in_max_length(const rtr::Prefix& prefix, std::string_view ases, PathView path) {
    const unsigned longest = prefix.family == rtr::Family::ipv4 ? 32 : 128;
    const std::optional<rtr::Asn> last = path.origin();
    if (!last || path.words().size() != 3 || *last < prefix.length || *last > longest) return false;
    const std::size_t first_digit = ases.find_first_of("0123456789");
    return ases.find_first_of("Ss])", first_digit) == npos;
}

// An AS, or an AS_SET in its place.
bool is_one_origin(PathView path) {
    const PathSegment first = *path.begin();
    return path.words().size() == 1 + (first.type == PathSegment::Type::set ? first.asns.size() : 1);
}

// A line that was meant as a route is never taken for a title.
bool may_be_title(std::string_view line) { return !line.contains('/') || line.find_first_of(".:") == npos; }

class TextReader {
public:
    explicit TextReader(Outlet& out) : out_(out) {}

    // Returns whether the line is a header.
    bool read(std::string_view text) {
        line_.assign(text);
        blank_unseen(line_);
        std::string_view line = line_;
        line.remove_prefix(std::min(line.find_first_not_of(' '), line.size()));
        const std::string_view uncommented = line.substr(0, line.find('#'));
        if (line.starts_with('#') && out_.count() == 0 && header_line_.empty() && is_commented_header(line.substr(1))) {
            header_ = read_header(line.substr(1));
        }
        // Excel's hint, and the header again where files were joined.
        if (is_blank(uncommented) || line.starts_with("sep=") || line == header_line_) return false;
        if (line.contains('\0')) {
            wire::refuse("it has a NUL byte, so the file is neither an MRT table dump nor text in UTF-8");
        }
        if (line.starts_with("BGP4MP")) wire::refuse("{}", updates_are_no_table);
        if (out_.count() == 0 && is_header(uncommented)) {
            header_ = read_header(uncommented);
            header_line_ = line;
            return true;
        }
        if (line.starts_with("TABLE_DUMP")) {
            read_bgpdump(line);
        } else if (!header_ || !header_->columns) {
            read_typed(uncommented, header_ ? std::optional(header_->ases) : std::nullopt);
        } else if (!header_line_.empty() || uncommented.contains(header_->columns->separator)) {
            read_row(line, *header_->columns);
        } else {
            // The comment was no header of this line.
            read_typed(uncommented, std::nullopt);
        }
        return false;
    }

    [[nodiscard]] Format format() const { return format_; }

private:
    using Ases = Header::Ases;

    void read_row(std::string_view line, const Columns& columns) {
        split_cells(line, columns.separator, cells_);
        while (cells_.size() > columns.count && cells_.back().empty()) cells_.pop_back();
        if (cells_.size() > columns.count || cells_.size() <= std::max(columns.prefix, columns.ases)) {
            wire::refuse("it has {}, but the header has {}", count_of(cells_.size(), "column"), columns.count);
        }
        const auto cell = [&](std::size_t index) {
            const std::string_view text = cells_[index].substr(0, cells_[index].find('#'));
            return text.substr(0, text.find_last_not_of(gaps) + 1);
        };
        const rtr::Prefix prefix = route_prefix(cell(columns.prefix));
        const PathView path = read_ases(prefix, cell(columns.ases), header_->ases);
        if (header_->ases == Ases::origin) return give_origin_or_path(prefix, path);

        // Beside a path, "origin" may also be BGP's attribute, such as IGP.
        const bool has_origin = columns.origin && *columns.origin < cells_.size();
        const Result<rtr::Asn> origin = parse_asn(has_origin ? cell(*columns.origin) : "");
        if (origin && path.empty()) return out_.give({prefix, *origin, std::nullopt, std::nullopt});
        if (origin && path.origin() && *origin != *path.origin()) {
            wire::refuse("the origin of {} is AS{}, but its path ends in AS{}; a path has the neighbour first",
                         to_string(prefix), *origin, *path.origin());
        }
        out_.give({prefix, path.origin(), path, std::nullopt});
    }

    void read_typed(std::string_view line, std::optional<Ases> named) {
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
        give_origin_or_path(prefix, read_ases(prefix, is_blank(before) ? after : before, named));
    }

    // `named` is what the header says that they are.
    PathView read_ases(const rtr::Prefix& prefix, std::string_view ases, std::optional<Ases> named) {
        if (named == Ases::origin && has_thousands_marks(ases)) {
            wire::refuse("the AS of {} seems to have thousands marks; write it as plain digits", to_string(prefix));
        }
        unquoted_.assign(ases);
        std::ranges::replace_if(unquoted_, [](char c) { return c == '"' || c == '\''; }, ' ');
        or_refuse(parse_typed_path(unquoted_, path_));
        const PathView path = path_.view();
        if (named == Ases::path || path.empty() || is_one_origin(path)) return path;
        if (named) {
            wire::refuse(
                "{} has several numbers, and the header does not tell which is its origin; part the columns "
                "with commas and name each, as in prefix,origin,peers or prefix,path",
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

    void give_origin_or_path(const rtr::Prefix& prefix, PathView path) {
        if (path.empty()) wire::refuse("{} has no AS", to_string(prefix));
        const bool origin_alone = path.origin() && is_one_origin(path);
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
    std::optional<Header> header_;
    std::string header_line_;  // empty if the header is a comment
    std::string line_;
    std::string unquoted_;
    std::vector<std::string_view> cells_;
    Path path_;
};

}  // namespace

Format read_text(wire::Stream& in, Outlet& out) {
    TextReader reader(out);
    // What is wrong with a line at the top is forgiven if a header follows: it was a title.
    std::string doubt;
    for (std::uint64_t number = 1;; ++number) {
        std::optional<std::string_view> line;
        try {
            line = take_line(in);
            if (!line) break;
            if (reader.read(*line)) doubt.clear();
        } catch (const wire::Fault& fault) {
            if (doubt.empty()) doubt = fmt::format("line {}: {}", number, printable(fault.what()));
            if (!line || !may_be_title(*line)) break;
        }
        if (!doubt.empty() && (out.count() > 0 || number > most_title_lines)) break;
    }
    if (!doubt.empty()) wire::refuse("{}", doubt);
    return reader.format();
}

}  // namespace ccrtrd::route_file
