#include "alarms.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "walk.hpp"

namespace ccrtrd::routes {
namespace {

// Each alarm holds routes, so their number is limited. The oldest, which would end first anyway, makes room.
constexpr std::size_t most_alarms = 16;

constexpr Seconds least_review_interval{1};

bool has_usable_route(Walk& walk, const rtr::Prefix& prefix, verify::Judge& judge) {
    walk.seek(prefix);
    if (walk.done() || walk.prefix() != prefix) return false;
    bool usable = false;
    walk.for_each([&](const RouteView& route, const verify::Session& session) {
        usable = usable || !judge.is_invalid(route, session);
    });
    return usable;
}

bool harm_remains(const Alarms::Alarm& alarm, const rtr::Table& table, const Routes& routes) {
    verify::Judge judge(table, routes.policy);
    const Routes victims{{alarm.victims}, {}};
    Walk present(routes);
    std::size_t harmed = 0;
    std::size_t index = 0;
    for (Walk walk(victims); !walk.done() && harmed <= alarm.tolerated; walk.next()) {
        bool invalid = false;
        walk.for_each([&](const RouteView& route, const verify::Session& session) {
            invalid = invalid || judge.is_invalid(route, session);
        });
        if (invalid && !(alarm.stranded[index] && has_usable_route(present, walk.prefix(), judge))) ++harmed;
        ++index;
    }
    return harmed > alarm.tolerated;
}

}  // namespace

void Alarms::raise(Alarm alarm, const rtr::Table& table, const Routes& routes) {
    verify::Judge judge(table, routes.policy);
    const Routes victims{{alarm.victims}, {}};
    Walk present(routes);
    for (Walk walk(victims); !walk.done(); walk.next()) {
        alarm.stranded.push_back(!has_usable_route(present, walk.prefix(), judge));
    }
    std::deque<Alarm> alarms = alarms_;
    alarms.push_back(std::move(alarm));
    if (alarms.size() > most_alarms) alarms.pop_front();
    replace(std::move(alarms));
}

void Alarms::review(const rtr::Table& table, const Routes& routes) {
    const Instant start = Instant::clock::now();
    std::deque<Alarm> standing;
    for (const Alarm& alarm : alarms_) {
        if (start < alarm.until && harm_remains(alarm, table, routes)) standing.push_back(alarm);
    }
    // Reviews get a twentieth of the time at most.
    next_review_ = start + std::max<Instant::duration>(least_review_interval, 20 * (Instant::clock::now() - start));
    replace(std::move(standing));
}

void Alarms::clear() { replace({}); }

void Alarms::replace(std::deque<Alarm> alarms) {
    const std::lock_guard lock(mutex_);
    alarms_.swap(alarms);
}

Instant Alarms::next_review() const {
    return alarms_.empty() ? Instant::max() : std::min(next_review_, alarms_.front().until);
}

std::optional<Diagnosis> Alarms::trouble() const {
    const std::lock_guard lock(mutex_);
    if (alarms_.empty()) return std::nullopt;
    Diagnosis trouble = alarms_.front().trouble;
    if (alarms_.size() > 1)
        trouble.text += fmt::format("; {} did harm too", count_of(alarms_.size() - 1, "later update"));
    return trouble;
}

}  // namespace ccrtrd::routes
