#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ccrtrd/routes/routes.hpp"

// Questions about routes. They hold no lock and little memory, but one without a prefix walks all routes, which takes
// up to a second for a few million.
namespace ccrtrd::routes {

// With nothing set, it selects all.
struct Query {
    std::optional<rtr::Prefix> prefix;  // the routes that cover it or lie inside it
    bool exact = false;                 // only those of the prefix itself
    std::optional<rtr::Asn> origin;
    std::optional<rtr::Prefix> peer;  // an address, or a prefix that holds it
    bool only_invalid = false;
    std::optional<verify::Cause> cause;
    bool only_invalid_paths = false;  // whether ASPA is enforced or not

    auto operator<=>(const Query&) const = default;
};

// A place in the order of routes: by prefix, feed and peer. It stays good while the routes change.
struct Cursor {
    rtr::Prefix prefix;
    std::size_t skip = 0;  // of that prefix's routes

    bool operator==(const Cursor&) const = default;
};

// Needs no escaping in a URL.
std::string to_string(const Cursor& cursor);
Result<Cursor> parse_cursor(std::string_view text);

// The route's path lasts as long as the Routes do.
using Visit = std::function<void(const RouteView&, const verify::Verdict&)>;

// Visits up to `limit` selected routes, starting at `from`. Returns where the next one is, if there are more.
std::optional<Cursor> list(const Routes& routes, const rtr::Table& table, const Query& query, const Cursor& from,
                           std::size_t limit, const Visit& visit);

verify::RouteCounts count(const Routes& routes, const rtr::Table& table, const Query& query = {});

// Of the invalid routes.
struct Breakdown {
    struct OfPeer {
        std::optional<BgpPeer> peer;
        std::size_t routes = 0;
    };

    std::size_t total = 0;
    std::array<std::size_t, enumerators<verify::Cause>.size()> by_cause{};
    std::vector<OfPeer> by_peer;  // the most first
    std::size_t prefixes = 0;     // that have one
    std::size_t cut_off = 0;      // prefixes
};

Breakdown break_down(const Routes& routes, const rtr::Table& table);

}  // namespace ccrtrd::routes
