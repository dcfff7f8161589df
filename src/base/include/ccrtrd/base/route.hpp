#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ccrtrd/base/result.hpp"
#include "rtr/payload.hpp"

namespace ccrtrd {

// More ASes than a BGP message can hold.
inline constexpr std::size_t max_path_length = 32768;

struct PathSegment {
    enum class Type : std::uint8_t { set = 1, sequence = 2, confed_sequence = 3, confed_set = 4 };  // as in BGP

    Type type = Type::sequence;
    std::span<const rtr::Asn> asns;  // never empty
};

// An AS_PATH, the neighbour first, as flat words: for each segment, one with its type and length, then its ASes.
// Equal paths have equal words, so a table can keep the words and make a view of them again. Iterates by segment.
class PathView {
public:
    using Words = std::span<const std::uint32_t>;
    static constexpr unsigned type_shift = 24;

    class Iterator {
    public:
        using difference_type = std::ptrdiff_t;
        using value_type = PathSegment;

        Iterator() = default;
        explicit Iterator(const std::uint32_t* at) : at_(at) {}
        PathSegment operator*() const {
            return {static_cast<PathSegment::Type>(*at_ >> type_shift), {at_ + 1, *at_ & ((1U << type_shift) - 1)}};
        }
        Iterator& operator++() {
            at_ += 1 + (**this).asns.size();
            return *this;
        }
        Iterator operator++(int) {
            const Iterator before = *this;
            ++*this;
            return before;
        }
        bool operator==(const Iterator&) const = default;

    private:
        const std::uint32_t* at_ = nullptr;
    };

    PathView() = default;
    // Precondition: the words are those of another path.
    explicit PathView(Words words) : words_(words) {}

    [[nodiscard]] Words words() const { return words_; }
    [[nodiscard]] bool empty() const { return words_.empty(); }
    [[nodiscard]] Iterator begin() const { return Iterator(words_.data()); }
    [[nodiscard]] Iterator end() const { return Iterator(words_.data() + words_.size()); }

    [[nodiscard]] bool has_set() const;  // an AS_SET
    [[nodiscard]] bool ends_in_set() const;
    // Empty, or ending in a confederation segment: the origin is the AS of the router that has the route.
    [[nodiscard]] bool is_local() const;
    // The last AS, if the path ends in an AS_SEQUENCE.
    [[nodiscard]] std::optional<rtr::Asn> origin() const;

    [[nodiscard]] std::uint64_t hash() const;
    bool operator==(const PathView& other) const { return std::ranges::equal(words_, other.words_); }

private:
    Words words_;
};

class Path {
public:
    Path() = default;
    explicit Path(PathView view);
    static Path of(std::span<const rtr::Asn> sequence);

    // Adjacent sequences become one, and an empty segment is left out.
    void add(PathSegment::Type type, std::span<const rtr::Asn> asns);
    // Keeps its memory.
    void clear() { words_.clear(); }

    [[nodiscard]] PathView view() const { return PathView(words_); }
    bool operator==(const Path& other) const { return words_ == other.words_; }

private:
    std::vector<std::uint32_t> words_;
    std::size_t last_segment_ = 0;
};

// "64500 64501 {64496,64497}", with a confederation's sequence in () and its set in [].
std::string to_string(PathView path);
// Takes that form, with or without "AS", and with spaces, tabs, commas or semicolons between the ASes.
Result<Path> parse_path(std::string_view text);
// The same, into a path whose memory is used again.
Result<> parse_path(std::string_view text, Path& path);
// As people and scripts write one: [] or () around the whole are those of a list, and a list inside it is an AS_SET.
Result<Path> parse_typed_path(std::string_view text);
Result<> parse_typed_path(std::string_view text, Path& path);

// The neighbour that a route came from. A router's own routes may have the address 0.0.0.0 or :: and AS 0.
struct BgpPeer {
    rtr::Prefix address;
    rtr::Asn asn = 0;

    auto operator<=>(const BgpPeer&) const = default;
};

// A route whose path belongs to someone else, such as a reader for the time of one call.
struct RouteView {
    rtr::Prefix prefix;
    // None if the path ends in an AS_SET, which matches no VRP, or is local to a router whose AS is not known.
    std::optional<rtr::Asn> origin;
    std::optional<PathView> path;  // none where only the origin is known
    std::optional<BgpPeer> peer;

    bool operator==(const RouteView&) const = default;
};

struct Route {
    rtr::Prefix prefix;
    std::optional<rtr::Asn> origin;
    std::optional<Path> path;
    std::optional<BgpPeer> peer;

    static Route of(const RouteView& view);
    [[nodiscard]] RouteView view() const;
    bool operator==(const Route&) const = default;
};

// RFC 6811, section 2. `own_as` is that of the router that has the route, or 0 where it is not known.
std::optional<rtr::Asn> origin_of(PathView path, rtr::Asn own_as);

}  // namespace ccrtrd
