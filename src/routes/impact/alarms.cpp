#include "impact/alarms.hpp"

#include <algorithm>
#include <utility>

#include "ccrtrd/base/text.hpp"
#include "table/table_editor.hpp"
#include "table/walk.hpp"

namespace ccrtrd::routes {
namespace {

// Each holds routes, so their number is limited. At the limit, the harm with the fewest prefixes is dropped.
constexpr std::size_t most_harms = 1000;

bool has_usable_route(Walk& walk, const rtr::Prefix& prefix, verify::Judge& judge) {
    walk.seek(prefix);
    if (walk.done() || walk.prefix() != prefix) return false;
    bool usable = false;
    walk.for_each([&](const RouteView& route, const verify::Session& session) {
        usable = usable || !judge.is_invalid(route, session);
    });
    return usable;
}

// Returns whether any prefix has recovered.
bool drop_recovered(Harm& harm, verify::Judge& judge, const Routes& routes) {
    const Routes victims{{harm.victims}, {}};
    Walk present(routes);
    std::vector<bool> remains;
    for (Walk walk(victims); !walk.done(); walk.next()) {
        bool invalid = false;
        walk.for_each([&](const RouteView& route, const verify::Session& session) {
            invalid = invalid || judge.is_invalid(route, session);
        });
        const bool stranded = harm.stranded[remains.size()];
        remains.push_back(invalid && !(stranded && has_usable_route(present, walk.prefix(), judge)));
    }
    if (std::ranges::count(remains, false) == 0) return false;

    TableBuilder builder;
    std::vector<bool> stranded;
    std::size_t index = 0;
    for (Walk walk(victims); !walk.done(); walk.next(), ++index) {
        if (!remains[index]) continue;
        walk.for_each([&](const RouteView& route, const verify::Session& session) { builder.add(route, session); });
        stranded.push_back(harm.stranded[index]);
    }
    harm.victims = builder.table();
    harm.stranded = std::move(stranded);
    return true;
}

std::size_t prefixes_of(const Harm& harm) { return harm.victims->prefixes; }

std::size_t distinct_prefixes(const std::vector<Harm>& harms) {
    if (harms.size() == 1) return prefixes_of(harms.front());
    std::vector<rtr::Prefix> prefixes;
    for (const Harm& harm : harms) {
        const Routes victims{{harm.victims}, {}};
        for (Walk walk(victims); !walk.done(); walk.next()) prefixes.push_back(walk.prefix());
    }
    std::ranges::sort(prefixes);
    return prefixes.size() - std::ranges::unique(prefixes).size();
}

}  // namespace

void Alarms::add(Harm harm, const rtr::Table& table, const Routes& routes) {
    verify::Judge judge(table, routes.policy);
    const Routes victims{{harm.victims}, {}};
    Walk present(routes);
    for (Walk walk(victims); !walk.done(); walk.next()) {
        harm.stranded.push_back(!has_usable_route(present, walk.prefix(), judge));
    }
    std::erase_if(harms_, [&](const Harm& other) { return other.serial == harm.serial && other.until == harm.until; });
    if (harms_.size() >= most_harms) harms_.erase(std::ranges::min_element(harms_, {}, prefixes_of));
    harms_.insert(std::ranges::upper_bound(harms_, harm.until, {}, &Harm::until), std::move(harm));
    changed_ = true;
}

void Alarms::restore(std::vector<Harm> harms) {
    harms_.insert(harms_.begin(), std::make_move_iterator(harms.begin()), std::make_move_iterator(harms.end()));
}

void Alarms::review(const rtr::Table* table, const Routes& routes) {
    const Instant start = Instant::clock::now();
    if (table != nullptr && !harms_.empty()) {
        verify::Judge judge(*table, routes.policy);
        for (Harm& harm : harms_) changed_ = drop_recovered(harm, judge, routes) || changed_;
    }
    const auto is_over = [&](const Harm& harm) { return start >= harm.until || prefixes_of(harm) == 0; };
    changed_ = std::erase_if(harms_, is_over) > 0 || changed_;
    std::optional<Diagnosis> trouble = diagnose();
    const std::lock_guard lock(mutex_);
    trouble_.swap(trouble);
}

// It names the update that did the most harm.
std::optional<Diagnosis> Alarms::diagnose() const {
    if (harms_.empty()) return std::nullopt;
    const std::size_t prefixes = distinct_prefixes(harms_);
    if (prefixes <= harms_.back().tolerated) return std::nullopt;
    const Harm& worst = *std::ranges::max_element(harms_, {}, prefixes_of);
    std::string text =
        fmt::format("with serial {}, of {}, {}", worst.serial, format_time(worst.time), to_string(worst.counts));
    if (harms_.size() > 1) {
        text = fmt::format("{} updates since {} have left routes of {} {} invalid; {}", harms_.size(),
                           format_time(harms_.front().time), prefixes, prefixes == 1 ? "prefix" : "prefixes", text);
    }
    return Diagnosis{text,
                     "See the routes with `ccrtrctl changes`, and the cause with `ccrtrctl why PREFIX`. If a record is "
                     "a mistake, `ccrtrctl exception` overrides it for a time."};
}

std::optional<Instant> Alarms::next_end() const {
    return harms_.empty() ? std::nullopt : std::optional(harms_.front().until);
}

std::optional<Diagnosis> Alarms::trouble() const {
    const std::lock_guard lock(mutex_);
    return trouble_;
}

}  // namespace ccrtrd::routes
