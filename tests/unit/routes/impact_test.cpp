// The quick ways, against the plain ones.
#include <algorithm>
#include <functional>
#include <map>
#include <random>
#include <set>

#include "ccrtrd/routes/query.hpp"
#include "support/catch.hpp"
#include "support/samples.hpp"

namespace impact_test {

using namespace ccrtrd;

// Drawn from so few values that prefixes nest, and paths meet ASPAs.
struct Dice {
    std::mt19937 random;
    unsigned bits;

    unsigned below(unsigned limit) { return static_cast<unsigned>(random() % limit); }
    rtr::Asn asn() { return 1 + below(5); }
    rtr::Prefix prefix() {
        const rtr::Family family = below(3) == 0 ? rtr::Family::ipv6 : rtr::Family::ipv4;
        const unsigned length = below(50) == 0 ? below(3) : bits - std::min(below(bits - 2), below(bits - 2));
        // Few bits lie around the shortest length that covers other routes.
        const unsigned zeros = bits > 7 ? 0 : (family == rtr::Family::ipv4 ? 4 : 8);
        return rtr::Prefix{family, std::uint64_t{random()} << (32U - zeros), 0, 32}.truncated(
            length < 3 ? length : zeros + length);
    }
    Route route() {
        Route route{prefix(), asn(), {}, {}};
        if (below(5) == 0) return route;
        std::vector<rtr::Asn> asns(1 + below(4));
        std::ranges::generate(asns, [&] { return asn(); });
        route.path = Path::of(asns);
        if (below(20) == 0) route.path->add(PathSegment::Type::set, asns);
        route.origin = route.path->view().origin();
        route.peer = BgpPeer{{rtr::Family::ipv4, std::uint64_t{asns[0]} << 32U, 0, 32}, below(9) == 0 ? 9 : asns[0]};
        return route;
    }
    // Without some of its records, and with some others.
    rtr::Table changed(const rtr::Table& table, unsigned vrps) {
        rtr::Table next;
        for_each_vrp(table, [&](const rtr::Vrp& vrp) {
            if (below(static_cast<unsigned>(table.counts().vrps())) >= vrps) next.add(vrp);
        });
        for (unsigned n = 0; n < vrps; ++n) {
            const rtr::Prefix covered = prefix();
            next.add({covered, static_cast<std::uint8_t>(covered.length + below(4)), below(6)});
        }
        next.aspas = table.aspas;
        if (below(2) == 0)
            std::erase_if(next.aspas, [gone = asn()](const auto& aspa) { return aspa.customer == gone; });
        if (below(2) == 0) next.aspas.push_back({asn(), {asn()}});
        normalize(next);
        return next;
    }
};

struct World {
    std::vector<Route> all;  // in the order of a list
    routes::Routes routes;

    World(Dice& dice, unsigned routes_of_feed) {
        routes.policy = {{{1, Role::customer}, {2, Role::provider}}, {}, dice.below(2) == 0};
        for (unsigned feeds = 1 + dice.below(3); feeds > 0; --feeds) {
            std::vector<Route> some(routes_of_feed);
            std::ranges::generate(some, [&] { return dice.route(); });
            routes.tables.push_back(routes::table_of(some));
            all.insert(all.end(), some.begin(), some.end());
        }
        std::multimap<rtr::Prefix, Route> sorted;
        for (const Route& route : all) sorted.emplace(route.prefix, route);
        all.clear();
        for (const auto& entry : sorted) all.push_back(entry.second);
    }

    [[nodiscard]] std::vector<verify::JudgedRoute> judged(const rtr::Table& table) const {
        std::vector<verify::JudgedRoute> result;
        verify::Judge judge(table, routes.policy);
        std::size_t mistakes = 0;
        for (const Route& route : all) {
            result.push_back({route, judge.verdict(route.view())});
            const verify::Validity plain = verify::validate(table, route.prefix, route.origin.value_or(0)).validity;
            if (result.back().verdict.validity != plain) ++mistakes;
        }
        CHECK(mistakes == 0);
        return result;
    }
};

std::set<rtr::Prefix> cut_off_among(const std::vector<verify::JudgedRoute>& routes) {
    std::set<rtr::Prefix> usable;
    for (const auto& [route, verdict] : routes) {
        if (!verdict.invalid()) usable.insert(route.prefix);
    }
    // No route of these tests is longer than /16.
    const auto counts = [&](const rtr::Prefix& prefix) {
        return prefix.length >= (prefix.family == rtr::Family::ipv4 ? 8 : 12) && usable.contains(prefix);
    };
    const std::function<bool(rtr::Prefix)> is_filled = [&](rtr::Prefix prefix) {
        if (counts(prefix) || prefix.length == 16) return counts(prefix);
        ++prefix.length;
        if (!is_filled(prefix)) return false;
        prefix.high |= std::uint64_t{1} << (64U - prefix.length);
        return is_filled(prefix);
    };
    std::set<rtr::Prefix> cut_off;
    for (const auto& [route, verdict] : routes) {
        bool reached = usable.contains(route.prefix) || is_filled(route.prefix);
        for (unsigned length = 1; length < route.prefix.length; ++length)
            reached |= counts(route.prefix.truncated(length));
        if (!reached) cut_off.insert(route.prefix);
    }
    return cut_off;
}

verify::Impact judged_twice(const World& world, const rtr::Table& before, const rtr::Table& after) {
    const std::vector<verify::JudgedRoute> was = world.judged(before);
    const std::vector<verify::JudgedRoute> is = world.judged(after);
    verify::Impact impact;
    std::set<rtr::Prefix> prefixes;
    for (std::size_t n = 0; n < is.size(); ++n) {
        const bool is_uncovered =
            was[n].verdict.validity == verify::Validity::valid && is[n].verdict.validity == verify::Validity::not_found;
        if (is_uncovered && !was[n].verdict.invalid() && !is[n].verdict.invalid()) impact.uncovered.push_back(is[n]);
        if (was[n].verdict.invalid() == is[n].verdict.invalid()) continue;
        (is[n].verdict.invalid() ? impact.invalidated : impact.recovered).push_back(is[n]);
        if (is[n].verdict.invalid()) prefixes.insert(is[n].route.prefix);
    }
    std::ranges::set_difference(cut_off_among(is), cut_off_among(was), std::back_inserter(impact.cut_off));
    impact.counts = {
        impact.invalidated.size(), impact.recovered.size(), impact.cut_off.size(), prefixes.size(), is.size(),
        impact.uncovered.size()};
    return impact;
}

TEST_CASE("the impact of a delta is what judging every route twice gives") {
    verify::ImpactCounts seen;
    for (unsigned seed = 0; seed < 80; ++seed) {
        INFO("seed " << seed);
        // A few tables have many chunks.
        const bool large = seed % 60 == 0;
        Dice dice{std::mt19937(seed), large ? 16U : 7U};
        const World world(dice, large ? 2500 : 25);
        rtr::Table before = dice.changed({}, large ? 600 : 10);
        for (int step = 0; step < (large ? 2 : 5); ++step) {
            const rtr::Table after = dice.changed(before, dice.below(large ? 60 : 4));
            const verify::Impact impact = impact_of(world.routes, before, after, diff(before, after), SIZE_MAX);
            REQUIRE(impact == judged_twice(world, before, after));
            seen.invalidated += impact.counts.invalidated;
            seen.recovered += impact.counts.recovered;
            seen.cut_off += impact.counts.cut_off;
            before = after;
        }
    }
    CHECK(std::min({seen.invalidated, seen.recovered, seen.cut_off}) > 100);
}

TEST_CASE("a prefix that was invalid before is cut off with the route that covered it, whatever the default route") {
    const auto route = [](std::string_view prefix) { return Route{rtr::parse_prefix(prefix).value(), 1, {}, {}}; };
    const routes::Routes known{
        {routes::table_of(std::vector{route("0.0.0.0/0"), route("10.0.0.0/16"), route("10.0.1.0/24")})}, {}};
    const rtr::Table before = samples::table_of({samples::vrp("10.0.0.0/16", 16, 1)});
    const rtr::Table after = samples::table_of({samples::vrp("10.0.0.0/16", 16, 2)});
    const verify::Impact impact = impact_of(known, before, after, diff(before, after), 1);
    CHECK(to_string(impact.counts) == "1 route of 1 prefix turns invalid, 2 prefixes are cut off");
    CHECK(impact.cut_off == std::vector{route("10.0.0.0/16").prefix});
}

TEST_CASE("a prefix is cut off once the more specific routes no longer fill it") {
    const auto route = [](std::string_view prefix) { return Route{rtr::parse_prefix(prefix).value(), 1, {}, {}}; };
    const std::vector all{route("10.0.0.0/7"), route("10.0.0.0/22"), route("10.0.0.0/23"), route("10.0.2.0/24"),
                          route("10.0.3.0/24")};
    const routes::Routes known{{routes::table_of(all)}, {}};
    rtr::Table table = samples::table_of(
        {samples::vrp("10.0.0.0/22", 22, 2), samples::vrp("10.0.0.0/23", 23, 1), samples::vrp("10.0.2.0/24", 24, 1)});
    const rtr::Table after = table;
    table.add(samples::vrp("10.0.3.0/24", 24, 1));
    CHECK(break_down(known, table).cut_off == 0);
    CHECK(impact_of(known, table, after, diff(table, after)).cut_off == std::vector{all[1].prefix, all[4].prefix});
}

bool selects(const routes::Query& query, const verify::JudgedRoute& judged) {
    const auto& [route, verdict] = judged;
    if (query.prefix && !query.prefix->covers(route.prefix) && !route.prefix.covers(*query.prefix)) return false;
    if (query.prefix && query.exact && route.prefix != *query.prefix) return false;
    if (query.peer && (!route.peer || route.peer->address != *query.peer)) return false;
    return (!query.origin || route.origin == query.origin) && (!query.only_invalid || verdict.invalid()) &&
           (!query.only_invalid_paths || verdict.aspa == verify::PathValidity::invalid) &&
           (!query.cause || verdict.cause == query.cause);
}

TEST_CASE("the pages of a query hold each selected route once, in order") {
    std::size_t seen = 0;
    for (unsigned seed = 0; seed < 100; ++seed) {
        INFO("seed " << seed);
        Dice dice{std::mt19937(seed), 7};
        const World world(dice, 60);
        const rtr::Table table = dice.changed({}, 12);
        routes::Query query;
        if (dice.below(2) == 0) query.prefix = dice.prefix();
        query.exact = dice.below(4) == 0;
        if (dice.below(4) == 0) query.origin = dice.asn();
        if (dice.below(4) == 0) query.peer = {rtr::Family::ipv4, std::uint64_t{dice.asn()} << 32U, 0, 32};
        query.only_invalid = dice.below(4) == 0;
        query.only_invalid_paths = seed % 10 == 0;
        if (dice.below(4) == 0) query.cause = static_cast<verify::Cause>(dice.below(4));

        std::vector<verify::JudgedRoute> listed;
        const auto take = [&](const RouteView& route, const verify::Verdict& verdict) {
            listed.push_back({Route::of(route), verdict});
        };
        for (routes::Cursor from; const auto next = list(world.routes, table, query, from, 3, take);) {
            from = routes::parse_cursor(to_string(*next)).value();
        }
        std::vector<verify::JudgedRoute> wanted = world.judged(table);
        const routes::Breakdown breakdown = break_down(world.routes, table);
        CHECK(breakdown.cut_off == cut_off_among(wanted).size());
        CHECK(breakdown.by_cause[0] == count(world.routes, table, {.cause = verify::Cause::too_long}).routes);
        std::size_t of_peers = 0;
        for (const routes::Breakdown::OfPeer& peer : breakdown.by_peer) of_peers += peer.routes;
        CHECK(of_peers == count(world.routes, table, {.only_invalid = true}).routes);

        std::erase_if(wanted, [&](const auto& judged) { return !selects(query, judged); });
        REQUIRE(listed == wanted);
        seen += listed.size();
    }
    CHECK(seen > 1000);
    CHECK_SAYS(error_of(routes::parse_cursor("12")), "\"12\" is not the cursor");
}

}  // namespace impact_test
