#include "assessment.hpp"

#include <algorithm>
#include <bitset>

#include "walk.hpp"

namespace ccrtrd::routes {
namespace {

// Tells the paths that a change of ASPAs makes or ceases to make invalid, from some neighbour.
class PathSieve {
public:
    PathSieve(const rtr::Table& before, const rtr::Table& after, const std::vector<rtr::Asn>& customers)
        : before_(before), after_(after) {
        for (const rtr::Asn customer : customers) customers_[customer % customers_.size()] = true;
    }

    [[nodiscard]] bool catches(PathView path) const {
        const auto may_be_customer = [this](std::uint32_t word) { return customers_[word % customers_.size()]; };
        if (std::ranges::none_of(path.words(), may_be_customer)) return false;
        return turns(path, Role::customer) || turns(path, Role::provider);
    }

private:
    [[nodiscard]] bool turns(PathView path, Role role) const {
        const verify::Neighbor neighbor{role, std::nullopt};
        return (path_validity(before_, path, neighbor) == verify::PathValidity::invalid) !=
               (path_validity(after_, path, neighbor) == verify::PathValidity::invalid);
    }

    verify::AspaIndex before_;
    verify::AspaIndex after_;
    std::bitset<65'536> customers_;
};

// To read the distinct paths in order is about as quick as an index by AS would be, and takes no memory.
void add_caught_prefixes(const RouteTable& table, const PathSieve& sieve, std::vector<rtr::Prefix>& prefixes) {
    std::vector<bool> caught;
    table.paths.for_each([&](PathId id, PathView path) {
        if (!sieve.catches(path)) return;
        caught.resize(table.paths.id_limit());
        caught[id] = true;
    });
    if (caught.empty()) return;
    const auto is_caught = [&](const Row& row) -> bool { return caught[row.path]; };
    for (const SharedChunk& chunk : table.chunks) {
        if (std::ranges::none_of(chunk->rows, is_caught)) continue;
        for (std::size_t index = 0; index < chunk->entries.size(); ++index) {
            if (std::ranges::any_of(chunk->rows_of(index), is_caught)) {
                prefixes.push_back(chunk->entries[index].prefix());
            }
        }
    }
}

// No route outside these prefixes turns. So no prefix outside them is cut off either: it would have to lose a route of
// its own, or one that covers it.
std::vector<rtr::Prefix> regions_of(const Routes& routes, const rtr::Table& before, const rtr::Table& after,
                                    const rtr::Delta& delta) {
    std::vector<rtr::Prefix> regions = verify::reach_of(delta);
    const std::vector<rtr::Asn> customers = verify::customers_of(delta);
    if (!routes.policy.aspa_enforced || customers.empty()) return regions;
    const PathSieve sieve(before, after, customers);
    for (const SharedRouteTable& table : routes.tables) add_caught_prefixes(*table, sieve, regions);
    verify::keep_outermost(regions);
    return regions;
}

class Assessor {
public:
    Assessor(const Routes& routes, const rtr::Table& before, const rtr::Table& after, std::size_t limit,
             const Witness& witness)
        : before_(before, routes.policy),
          after_(after, routes.policy),
          aspa_enforced_(routes.policy.aspa_enforced),
          walk_(routes),
          lookout_(routes),
          limit_(limit),
          witness_(witness) {}

    verify::Impact impact;

    // Wants ascending regions, none inside another.
    void assess(const rtr::Prefix& region) {
        if (!walk_.done() && walk_.prefix() < region) walk_.seek(region);
        Cover cover_before;
        Cover cover_after;
        std::optional<Usable> outside;
        for (; !walk_.done() && region.covers(walk_.prefix()); walk_.next()) {
            const Usable usable = judge_prefix();
            const bool was_reached = cover_before.reaches(walk_.prefix(), usable.before);
            if (cover_after.reaches(walk_.prefix(), usable.after)) continue;
            if (!outside) outside = usable_around(region);
            if (outside->after || !(was_reached || outside->before)) continue;
            if (impact.counts.cut_off++ < limit_) impact.cut_off.push_back(walk_.prefix());
        }
    }

private:
    // Whether there is a route that is not invalid.
    struct Usable {
        bool before = false;
        bool after = false;
    };

    Usable judge_prefix() {
        // This spares a look at the routes themselves.
        const bool free_before = !aspa_enforced_ && !before_.is_covered(walk_.prefix());
        const bool free_after = !aspa_enforced_ && !after_.is_covered(walk_.prefix());
        Usable usable;
        const std::size_t invalidated = impact.counts.invalidated;
        walk_.for_each([&](const RouteView& route, const verify::Session& session) {
            const bool was_invalid = !free_before && before_.is_invalid(route, session);
            const bool is_invalid = !free_after && after_.is_invalid(route, session);
            usable.before |= !was_invalid;
            usable.after |= !is_invalid;
            if (was_invalid == is_invalid) return;
            if (is_invalid && witness_) witness_(route, session);
            std::size_t& count = is_invalid ? impact.counts.invalidated : impact.counts.recovered;
            std::vector<verify::JudgedRoute>& list = is_invalid ? impact.invalidated : impact.recovered;
            if (count++ < limit_) list.push_back({Route::of(route), after_.verdict(route, session)});
        });
        if (impact.counts.invalidated > invalidated) ++impact.counts.prefixes;
        return usable;
    }

    // Of the routes that are shorter than the region and cover it.
    Usable usable_around(const rtr::Prefix& region) {
        Usable usable;
        lookout_.seek(region.truncated(1));
        for (; lookout_.find_around(region) && lookout_.prefix().length < region.length; lookout_.next()) {
            lookout_.for_each([&](const RouteView& route, const verify::Session& session) {
                usable.before |= !before_.is_invalid(route, session);
                usable.after |= !after_.is_invalid(route, session);
            });
        }
        return usable;
    }

    verify::Judge before_;
    verify::Judge after_;
    bool aspa_enforced_;
    Walk walk_;
    Walk lookout_;
    std::size_t limit_;
    const Witness& witness_;
};

}  // namespace

verify::Impact assess(const Routes& routes, const rtr::Table& before, const rtr::Table& after, const rtr::Delta& delta,
                      std::size_t limit, const Witness& witness) {
    Assessor assessor(routes, before, after, limit, witness);
    for (const rtr::Prefix& region : regions_of(routes, before, after, delta)) assessor.assess(region);
    assessor.impact.counts.known_routes = routes.size();
    return std::move(assessor.impact);
}

verify::Impact impact_of(const Routes& routes, const rtr::Table& before, const rtr::Table& after,
                         const rtr::Delta& delta, std::size_t limit) {
    return assess(routes, before, after, delta, limit, nullptr);
}

}  // namespace ccrtrd::routes
