#include "ccrtrd/routes/query.hpp"

#include <algorithm>
#include <limits>
#include <map>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/verify/cut_off.hpp"
#include "table/walk.hpp"

namespace ccrtrd::routes {
namespace {

bool selects_route(const Query& query, const RouteView& route) {
    if (query.origin && route.origin != query.origin) return false;
    return !query.peer || (route.peer && query.peer->covers(route.peer->address));
}

// Goes on, if it must, to a prefix that the query selects. Returns whether there is one.
bool find_selected(Walk& walk, const Query& query) {
    if (!query.prefix) return !walk.done();
    if (!query.exact) return walk.find_around(*query.prefix);
    if (!walk.done() && walk.prefix() < *query.prefix) walk.seek(*query.prefix);
    return !walk.done() && walk.prefix() == *query.prefix;
}

}  // namespace

std::string to_string(const Cursor& cursor) {
    return fmt::format("{}_{}_{}", address_text(cursor.prefix), cursor.prefix.length, cursor.skip);
}

Result<Cursor> parse_cursor(std::string_view text) {
    if (const std::size_t last = text.rfind('_'); last != std::string_view::npos) {
        std::string place(text.substr(0, last));
        std::ranges::replace(place, '_', '/');
        const auto prefix = rtr::parse_prefix(place);
        const std::optional<std::uint64_t> skip = parse_number(text.substr(last + 1));
        if (prefix && skip && *skip <= std::numeric_limits<std::uint32_t>::max()) {
            return Cursor{*prefix, static_cast<std::size_t>(*skip)};
        }
    }
    return fail("\"{}\" is not the cursor of a list of routes", printable(text));
}

std::optional<Cursor> list(const Routes& routes, const rtr::Table& table, const Query& query, const Cursor& from,
                           std::size_t limit, const Visit& visit) {
    verify::Judge judge(table, routes.policy);
    Walk walk(routes);
    for (walk.seek(from.prefix); find_selected(walk, query); walk.next()) {
        const std::size_t skip = walk.prefix() == from.prefix ? from.skip : 0;
        std::size_t passed = 0;
        for (const Walk::Share& share : walk.shares()) {
            for (std::size_t index = skip - std::min(skip, passed); index < share.rows.size(); ++index) {
                const RouteView route = share.table->view(walk.prefix(), share.rows[index]);
                const verify::Session& session = share.table->session(share.rows[index]);
                if (!selects_route(query, route)) continue;
                if ((query.only_invalid || query.cause) && !judge.is_invalid(route, session)) continue;
                const verify::Verdict verdict = judge.verdict(route, session);
                if (query.cause && verdict.cause != query.cause) continue;
                if (query.only_invalid_paths && verdict.aspa != verify::PathValidity::invalid) continue;
                if (limit == 0) return Cursor{walk.prefix(), passed + index};
                --limit;
                visit(route, verdict);
            }
            passed += share.rows.size();
        }
    }
    return std::nullopt;
}

verify::RouteCounts count(const Routes& routes, const rtr::Table& table, const Query& query) {
    verify::RouteCounts counts;
    list(routes, table, query, {}, std::numeric_limits<std::size_t>::max(),
         [&](const RouteView&, const verify::Verdict& verdict) { counts.add(verdict); });
    return counts;
}

Breakdown break_down(const Routes& routes, const rtr::Table& table) {
    Breakdown result;
    std::map<std::optional<BgpPeer>, std::size_t> by_peer;
    verify::Judge judge(table, routes.policy);
    verify::CutOffFinder finder;
    for (Walk walk(routes); !walk.done(); walk.next()) {
        const std::size_t total_before = result.total;
        bool usable = false;
        walk.for_each([&](const RouteView& route, const verify::Session& session) {
            if (!judge.is_invalid(route, session)) {
                usable = true;
                return;
            }
            ++result.total;
            ++result.by_cause[static_cast<std::size_t>(*judge.verdict(route, session).cause)];
            ++by_peer[route.peer];
        });
        if (result.total > total_before) ++result.prefixes;
        finder.add(walk.prefix(), usable);
    }
    result.cut_off = std::move(finder).finish().size();
    for (const auto& [peer, invalid] : by_peer) result.by_peer.push_back({peer, invalid});
    std::ranges::sort(result.by_peer, [](const Breakdown::OfPeer& a, const Breakdown::OfPeer& b) {
        return a.routes != b.routes ? a.routes > b.routes : a.peer < b.peer;
    });
    return result;
}

}  // namespace ccrtrd::routes
