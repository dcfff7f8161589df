#include "impact/assessment.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <memory>

#include "ccrtrd/verify/cut_off.hpp"
#include "table/walk.hpp"

namespace ccrtrd::routes {
namespace {

// Tells the paths that a change of ASPAs makes or ceases to make invalid, from some neighbour.
class PathFilter {
public:
    PathFilter(const rtr::Table& before, const rtr::Table& after, const std::vector<rtr::Asn>& customers)
        : before_(before), after_(after) {
        for (const rtr::Asn customer : customers) customers_[customer % customers_.size()] = true;
    }

    [[nodiscard]] auto may_be_customer() const {
        return [this](std::uint32_t word) { return customers_[word % customers_.size()]; };
    }
    [[nodiscard]] bool may_catch(PathView path) const { return std::ranges::any_of(path.words(), may_be_customer()); }
    [[nodiscard]] bool catches(PathView path) const {
        return may_catch(path) && (turns(path, Role::customer) || turns(path, Role::provider));
    }

private:
    [[nodiscard]] bool turns(PathView path, Role role) const {
        const verify::Neighbor neighbor{role, std::nullopt};
        return (path_validity(before_, path, neighbor) == verify::PathValidity::invalid) !=
               (path_validity(after_, path, neighbor) == verify::PathValidity::invalid);
    }

    verify::AspaIndex before_;
    verify::AspaIndex after_;
    std::array<bool, 65'536> customers_{};
};

// An index by AS would take a third as much memory again. To search the paths and rows in order is quick enough.
void add_caught_prefixes(const RouteTable& table, const PathFilter& filter, std::vector<rtr::Prefix>& prefixes) {
    std::vector<bool> caught;
    // Small enough for the processor's cache, which `caught` is not.
    std::array<bool, 65'536> may_be_caught{};
    table.paths.search(filter.may_be_customer(), [&](PathId id, PathView path) {
        if (!filter.catches(path)) return;
        caught.resize(table.paths.id_limit());
        caught[id] = true;
        may_be_caught[id % may_be_caught.size()] = true;
    });
    if (caught.empty()) return;
    const auto is_caught = [&](const Row& row) {
        return may_be_caught[row.path % may_be_caught.size()] && caught[row.path];
    };
    for (const SharedChunk& chunk : table.chunks) {
        if (std::ranges::none_of(chunk->rows, is_caught)) continue;
        for (std::size_t index = 0; index < chunk->entries.size(); ++index) {
            if (std::ranges::any_of(chunk->rows_of(index), is_caught)) {
                prefixes.push_back(chunk->entries[index].prefix());
            }
        }
    }
}

// No route outside these prefixes turns.
std::vector<rtr::Prefix> regions_of(const Routes& routes, const rtr::Delta& delta, const PathFilter* filter) {
    std::vector<rtr::Prefix> regions = verify::reach_of(delta);
    if (filter == nullptr) return regions;
    for (const SharedRouteTable& table : routes.tables) add_caught_prefixes(*table, *filter, regions);
    verify::keep_outermost(regions);
    return regions;
}

class Assessor {
public:
    // With no filter, no path turns.
    Assessor(const Routes& routes, const rtr::Table& before, const rtr::Table& after, const PathFilter* filter,
             std::size_t limit, const OnInvalidated& on_invalidated)
        : before_(before, routes.policy),
          after_(after, routes.policy),
          filter_(filter),
          walk_(routes),
          limit_(limit),
          on_invalidated_(on_invalidated) {
        impact.counts.uncovered = 0;
    }

    verify::Impact impact;

    // Requires ascending regions, none inside another.
    void assess(const rtr::Prefix& region) {
        if (!walk_.done() && walk_.prefix() < region) walk_.seek(region);
        for (; !walk_.done() && region.covers(walk_.prefix()); walk_.next()) {
            const Usable usable = judge_prefix();
            if (usable.before && !usable.after) lost_.push_back(walk_.prefix());
        }
    }

    // A prefix that is cut off lies inside or around one that has lost its last usable route.
    void find_cut_off() {
        std::optional<rtr::Prefix> done;
        for (const rtr::Prefix& lost : lost_) {
            if (done && done->covers(lost)) continue;
            walk_.seek(lost.truncated(0));
            // Go inwards from the outermost prefix. Stop at one that has a usable covering route, or no usable route.
            for (; walk_.find_around(lost); walk_.next()) {
                const bool usable = usable_here().after;
                if (usable && !verify::covers_others(walk_.prefix())) continue;
                done = walk_.prefix();
                if (!usable) compare_cut_off_inside(*done);
                break;
            }
        }
    }

private:
    // Whether there is a route that is not invalid.
    struct Usable {
        bool before = false;
        bool after = false;
    };

    void note(std::size_t& count, std::vector<verify::JudgedRoute>& list, const RouteView& route,
              const verify::Session& session) {
        ++count;
        if (count <= limit_) list.push_back({Route::of(route), after_.verdict(route, session)});
    }

    Usable judge_prefix() {
        Usable usable;
        const std::size_t invalidated = impact.counts.invalidated;
        walk_.for_each([&](const RouteView& route, const verify::Session& session) {
            // These tests are far quicker than to verify the route's path twice.
            const verify::Validity was = before_.origin_verdict(route).validity;
            const verify::Validity is = after_.origin_verdict(route).validity;
            const bool in_doubt = was != is || (filter_ != nullptr && route.path && filter_->may_catch(*route.path));
            if (!in_doubt && usable.before && usable.after) return;
            const bool was_invalid = before_.is_invalid(route, session);
            const bool is_invalid = in_doubt ? after_.is_invalid(route, session) : was_invalid;
            usable.before |= !was_invalid;
            usable.after |= !is_invalid;
            if (is_invalid && !was_invalid) {
                if (on_invalidated_) on_invalidated_(route, session);
                note(impact.counts.invalidated, impact.invalidated, route, session);
            } else if (was_invalid && !is_invalid) {
                note(impact.counts.recovered, impact.recovered, route, session);
            } else if (!is_invalid && was == verify::Validity::valid && is == verify::Validity::not_found) {
                note(*impact.counts.uncovered, impact.uncovered, route, session);
            }
        });
        if (impact.counts.invalidated > invalidated) ++impact.counts.prefixes;
        return usable;
    }

    Usable usable_here() {
        Usable usable;
        walk_.for_each([&](const RouteView& route, const verify::Session& session) {
            usable.before = usable.before || !before_.is_invalid(route, session);
            usable.after = usable.after || !after_.is_invalid(route, session);
        });
        return usable;
    }

    // Requires the walk to be at `outermost`, around which no route counts.
    void compare_cut_off_inside(const rtr::Prefix& outermost) {
        verify::CutOffFinder before;
        verify::CutOffFinder after;
        for (; !walk_.done() && outermost.covers(walk_.prefix()); walk_.next()) {
            const Usable usable = usable_here();
            before.add(walk_.prefix(), usable.before);
            after.add(walk_.prefix(), usable.after);
        }
        std::vector<rtr::Prefix> added;
        std::ranges::set_difference(std::move(after).finish(), std::move(before).finish(), std::back_inserter(added));
        for (const rtr::Prefix& prefix : added) {
            ++impact.counts.cut_off;
            if (impact.counts.cut_off <= limit_) impact.cut_off.push_back(prefix);
        }
    }

    verify::Judge before_;
    verify::Judge after_;
    const PathFilter* filter_;
    Walk walk_;
    std::size_t limit_;
    const OnInvalidated& on_invalidated_;
    std::vector<rtr::Prefix> lost_;  // the prefixes that lose their last usable route, ascending
};

}  // namespace

verify::Impact assess(const Routes& routes, const rtr::Table& before, const rtr::Table& after, const rtr::Delta& delta,
                      std::size_t limit, const OnInvalidated& on_invalidated) {
    const std::vector<rtr::Asn> customers = verify::customers_of(delta);
    std::unique_ptr<PathFilter> filter;
    if (routes.policy.aspa_enforced && !customers.empty())
        filter = std::make_unique<PathFilter>(before, after, customers);
    Assessor assessor(routes, before, after, filter.get(), limit, on_invalidated);
    for (const rtr::Prefix& region : regions_of(routes, delta, filter.get())) assessor.assess(region);
    assessor.find_cut_off();
    assessor.impact.counts.known_routes = routes.size();
    return std::move(assessor.impact);
}

verify::Impact impact_of(const Routes& routes, const rtr::Table& before, const rtr::Table& after,
                         const rtr::Delta& delta, std::size_t limit) {
    return assess(routes, before, after, delta, limit, nullptr);
}

}  // namespace ccrtrd::routes
