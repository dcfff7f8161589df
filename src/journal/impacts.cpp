#include "impacts.hpp"

#include <algorithm>
#include <utility>

#include "schema.hpp"

namespace ccrtrd::journal {
namespace {

constexpr Seconds longest_pending{60};
constexpr std::size_t most_awaited = 1000;
constexpr std::size_t most_early = 8;

// Each list has its own range of places, so that the start of one is found by the index.
constexpr std::int64_t places_of_list = 1'000'000;
enum ImpactList : std::int64_t { invalidated_list, recovered_list, cut_off_list };

// Empty text is stored as NULL, which says that the path is not known. So an empty path is a space.
std::string path_text(const Route& route) {
    if (!route.path) return "";
    return route.path->view().empty() ? " " : to_string(route.path->view());
}

verify::JudgedRoute judged_route_in(const Rows& rows) {
    verify::JudgedRoute judged;
    judged.route.prefix = prefix_in(rows, 0).value_or(rtr::Prefix{});
    if (!rows.is_null(1)) judged.route.origin = static_cast<rtr::Asn>(rows.number(1));
    if (!rows.is_null(2)) {
        Result<Path> path = parse_path(rows.text(2));
        if (!path) throw Damaged("a route's path is not valid");
        judged.route.path = std::move(*path);
    }
    if (const auto peer = prefix_in(rows, 3)) judged.route.peer = {*peer, static_cast<rtr::Asn>(rows.number(4))};
    judged.verdict = {rows.named<verify::Validity>(5).value_or(verify::Validity::not_found),
                      rows.named<verify::PathValidity>(6), rows.named<verify::Cause>(7)};
    return judged;
}

}  // namespace

void Impacts::await(const ChangeHead& change, Instant now) {
    if (awaited_.size() == most_awaited) awaited_.pop_front();
    awaited_.push_back({change.sequence, change.session, change.serial, now});
    const auto report = std::ranges::find(early_, change.serial, &ImpactReport::serial);
    if (report != early_.end() && store_if_awaited(*report)) early_.erase(early_.begin(), report + 1);
}

void Impacts::add(ImpactReport report) {
    if (store_if_awaited(report)) return;
    if (early_.size() == most_early) early_.pop_front();
    early_.push_back(std::move(report));
}

bool Impacts::store_if_awaited(const ImpactReport& report) {
    const auto found = std::ranges::find(awaited_, report.serial, &Awaited::serial);
    if (found == awaited_.end() || found->session != report.session) return false;
    const Sequence change = found->change;
    // Reports come in order, so none is to come for an earlier change.
    awaited_.erase(awaited_.begin(), found + 1);
    const bool is_kept = database_.number("SELECT announcements FROM changes WHERE change = ?", change).has_value();
    if (report.impact && is_kept) database_.transaction([&] { store(change, *report.impact); });
    return true;
}

bool Impacts::is_pending(Sequence change, Instant now) const {
    const auto found = std::ranges::find(awaited_, change, &Awaited::change);
    return found != awaited_.end() && now - found->since < longest_pending;
}

void Impacts::store(Sequence change, const verify::Impact& impact) {
    const auto number = [](std::size_t count) { return static_cast<std::int64_t>(count); };
    const verify::ImpactCounts& counts = impact.counts;
    database_.run("INSERT INTO impacts VALUES (?, ?, ?, ?, ?, ?)", change, number(counts.invalidated),
                  number(counts.recovered), number(counts.cut_off), number(counts.prefixes),
                  number(counts.known_routes));
    const auto store_routes = [&](ImpactList list, std::string_view effect, const auto& routes) {
        std::int64_t place = list * places_of_list;
        for (const auto& [route, verdict] : routes) {
            database_.run("INSERT INTO routes VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", change, place++, effect,
                          to_string(route.prefix), route.origin, path_text(route),
                          route.peer ? address_text(route.peer->address) : "",
                          route.peer ? std::optional(route.peer->asn) : std::nullopt, verdict.validity, verdict.aspa,
                          verdict.cause);
        }
    };
    store_routes(invalidated_list, "invalidated", impact.invalidated);
    store_routes(recovered_list, "recovered", impact.recovered);
    std::int64_t place = cut_off_list * places_of_list;
    for (const rtr::Prefix& prefix : impact.cut_off) {
        database_.run("INSERT INTO routes (change, place, effect, prefix) VALUES (?, ?, 'cut_off', ?)", change, place++,
                      to_string(prefix));
    }
}

verify::Impact Impacts::lists_of(Sequence change, std::size_t limit) {
    const auto read = [&](ImpactList list) {
        const std::int64_t first = list * places_of_list;
        Rows rows = database_.query(
            "SELECT prefix, origin, path, peer, peer_asn, validity, aspa, cause FROM routes "
            "WHERE change = ? AND place >= ? AND place < ? ORDER BY place",
            change, first, first + static_cast<std::int64_t>(std::min<std::size_t>(limit, places_of_list)));
        std::vector<verify::JudgedRoute> routes;
        while (rows.next()) routes.push_back(judged_route_in(rows));
        return routes;
    };
    verify::Impact impact{read(invalidated_list), read(recovered_list)};
    for (const verify::JudgedRoute& row : read(cut_off_list)) impact.cut_off.push_back(row.route.prefix);
    return impact;
}

}  // namespace ccrtrd::journal
