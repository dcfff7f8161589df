#include "ccrtrd/base/route.hpp"

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

using SegmentType = PathSegment::Type;

struct Brackets {
    char open;
    char close;
    SegmentType type;
};
constexpr std::array segment_brackets{Brackets{'{', '}', SegmentType::set},
                                      Brackets{'(', ')', SegmentType::confed_sequence},
                                      Brackets{'[', ']', SegmentType::confed_set}};

PathSegment last_segment(PathView path) {
    PathSegment last;
    for (const PathSegment segment : path) last = segment;
    return last;
}

bool parts_ases(char c) { return c == ' ' || c == '\t' || c == ',' || c == ';'; }
bool is_bracket(char c) { return c == '{' || c == '}' || c == '(' || c == ')' || c == '[' || c == ']'; }

// Takes the next bracket or word off `text`. Empty at its end.
std::string_view take_path_token(std::string_view& text) {
    while (!text.empty() && parts_ases(text.front())) text.remove_prefix(1);
    std::size_t size = 0;
    while (size < text.size() && !parts_ases(text[size]) && !is_bracket(text[size])) ++size;
    const std::string_view token = text.substr(0, std::max<std::size_t>(size, 1));
    text.remove_prefix(token.size());
    return token;
}

Result<rtr::Asn> take_path_asn(std::string_view token, std::string_view& rest) {
    if (token != "AS" && token != "as") return parse_asn(token);
    const std::string_view number = take_path_token(rest);
    return parse_asn(number.empty() ? token : number);
}

// What stands between the [] or () that enclose all of `text`.
std::optional<std::string_view> inside_of_list(std::string_view text) {
    const std::string_view open = take_path_token(text);
    if (open != "[" && open != "(") return std::nullopt;
    std::size_t depth = 1;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '[' || text[at] == '(') ++depth;
        if (text[at] == ']' || text[at] == ')') --depth;
        if (depth > 0) continue;
        const bool is_pair = text[at] == (open == "[" ? ']' : ')');
        if (!is_pair || !std::ranges::all_of(text.substr(at + 1), parts_ases)) break;
        return text.substr(0, at);
    }
    return std::nullopt;
}

}  // namespace

bool PathView::has_set() const {
    return std::ranges::any_of(*this, [](const PathSegment& segment) { return segment.type == SegmentType::set; });
}

bool PathView::ends_in_set() const { return last_segment(*this).type == SegmentType::set; }

bool PathView::is_local() const { return !origin() && !ends_in_set(); }

std::optional<rtr::Asn> PathView::origin() const {
    if (empty() || last_segment(*this).type != SegmentType::sequence) return std::nullopt;
    return words_.back();
}

std::uint64_t PathView::hash() const {
    std::uint64_t hash = 0;
    for (const std::uint32_t word : words_) {
        hash = (hash ^ word) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32U;
    }
    return hash;
}

Path::Path(PathView view) {
    words_.reserve(view.words().size());
    for (const PathSegment segment : view) add(segment.type, segment.asns);
}

Path Path::of(std::span<const rtr::Asn> sequence) {
    Path path;
    path.add(SegmentType::sequence, sequence);
    return path;
}

void Path::add(SegmentType type, std::span<const rtr::Asn> asns) {
    if (asns.empty()) return;
    const bool ordered = type == SegmentType::sequence || type == SegmentType::confed_sequence;
    const auto code = static_cast<std::uint32_t>(type);
    if (words_.empty() || !ordered || words_[last_segment_] >> PathView::type_shift != code) {
        last_segment_ = words_.size();
        words_.push_back(code << PathView::type_shift);
    }
    words_[last_segment_] += static_cast<std::uint32_t>(asns.size());
    words_.insert(words_.end(), asns.begin(), asns.end());
}

std::string to_string(PathView path) {
    std::string text;
    for (const PathSegment segment : path) {
        if (!text.empty()) text += ' ';
        const auto brackets = std::ranges::find(segment_brackets, segment.type, &Brackets::type);
        const bool ordered = segment.type == SegmentType::sequence || segment.type == SegmentType::confed_sequence;
        if (brackets != segment_brackets.end()) text += brackets->open;
        fmt::format_to(std::back_inserter(text), "{}", fmt::join(segment.asns, ordered ? " " : ","));
        if (brackets != segment_brackets.end()) text += brackets->close;
    }
    return text;
}

Result<> parse_path(std::string_view text, Path& path) {
    path.clear();
    const Brackets* open = nullptr;
    std::vector<rtr::Asn> inside;
    std::size_t length = 0;
    for (std::string_view token = take_path_token(text); !token.empty(); token = take_path_token(text)) {
        if (!is_bracket(token[0])) {
            const Result<rtr::Asn> asn = take_path_asn(token, text);
            if (!asn) return std::unexpected(asn.error());
            if (++length > max_path_length) return fail("the path has more than {} ASes", max_path_length);
            if (open != nullptr) {
                inside.push_back(*asn);
            } else {
                path.add(SegmentType::sequence, {&*asn, 1});
            }
        } else if (open != nullptr && token[0] == open->close) {
            path.add(open->type, inside);
            inside.clear();
            open = nullptr;
        } else {
            const auto brackets = std::ranges::find(segment_brackets, token[0], &Brackets::open);
            if (open != nullptr || brackets == segment_brackets.end())
                return fail("the path has a stray \"{}\"", token);
            open = &*brackets;
        }
    }
    if (open != nullptr) return fail("the path has a \"{}\" that is not closed", open->open);
    return {};
}

Result<Path> parse_path(std::string_view text) {
    Path path;
    if (const Result<> parsed = parse_path(text, path); !parsed) return std::unexpected(parsed.error());
    return path;
}

Result<> parse_typed_path(std::string_view text, Path& path) {
    const std::optional<std::string_view> list = inside_of_list(text);
    if (Result<> parsed = parse_path(list.value_or(text), path); !parsed) return parsed;
    if (list) {
        const Path bracketed = path;
        path.clear();
        for (const PathSegment segment : bracketed.view()) {
            path.add(segment.type == SegmentType::sequence ? segment.type : SegmentType::set, segment.asns);
        }
    }
    // It would pass for a router's own route, which no VRP makes invalid.
    if (!path.view().empty() && path.view().is_local()) {
        return fail("the path ends in brackets, so it has no origin; leave them out, or write an AS_SET in {{}}");
    }
    return {};
}

Result<Path> parse_typed_path(std::string_view text) {
    Path path;
    if (const Result<> parsed = parse_typed_path(text, path); !parsed) return std::unexpected(parsed.error());
    return path;
}

Route Route::of(const RouteView& view) {
    Route route{view.prefix, view.origin, std::nullopt, view.peer};
    if (view.path) route.path.emplace(*view.path);
    return route;
}

RouteView Route::view() const { return {prefix, origin, path ? std::optional(path->view()) : std::nullopt, peer}; }

std::optional<rtr::Asn> origin_of(PathView path, rtr::Asn own_as) {
    if (const auto origin = path.origin()) return origin;
    if (own_as == 0 || path.ends_in_set()) return std::nullopt;
    return own_as;
}

}  // namespace ccrtrd
