#include "tables/impacts.hpp"

#include <algorithm>
#include <utility>

#include "tables/schema.hpp"

namespace ccrtrd::journal {
namespace {

// This is longer than an impact waits for routes that are still arriving.
constexpr std::chrono::minutes longest_pending{6};
// A report's change is looked for among so many of the newest.
constexpr std::int64_t changes_searched = 1000;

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

void Impacts::await(Sequence first, Sequence last, Instant now) {
    if (!is_pending(last_awaited_, now)) first_awaited_ = first;
    last_awaited_ = last;
    awaited_since_ = now;
}

void Impacts::add(ImpactReport report) {
    newest_ = std::move(report);
    join_newest();
}

void Impacts::join_newest() {
    if (!newest_) return;
    const std::optional<Sequence> change = database_.number(
        "SELECT change FROM changes WHERE change > (SELECT max(change) FROM changes) - ? AND session = ? AND serial = "
        "? "
        "AND change NOT IN (SELECT change FROM impacts) ORDER BY change DESC",
        changes_searched, newest_->session, newest_->serial);
    if (!change) return;
    const ImpactReport report = *std::exchange(newest_, std::nullopt);
    // Reports come in order, so none is to come for an earlier change.
    first_awaited_ = std::max(first_awaited_, *change + 1);
    // A change that sums up several serials has another impact than the last of them.
    const char* same_step = "SELECT announcements FROM changes WHERE change = ? AND previous_serial = ?";
    if (!report.impact || !database_.number(same_step, *change, report.previous_serial)) return;
    database_.transaction([&] { store(*change, *report.impact); });
}

bool Impacts::is_pending(Sequence change, Instant now) const {
    return change >= first_awaited_ && change <= last_awaited_ && now - awaited_since_ < longest_pending;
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
