#include "alarms.hpp"

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/routes/query.hpp"

namespace ccrtrd::routes {
namespace {

// Each alarm holds routes, so their number is limited. The oldest, which would end first anyway, makes room.
constexpr std::size_t most_alarms = 16;

}  // namespace

void Alarms::raise(Alarm alarm) {
    std::deque<Alarm> alarms = alarms_;
    alarms.push_back(std::move(alarm));
    if (alarms.size() > most_alarms) alarms.pop_front();
    replace(std::move(alarms));
}

void Alarms::review(const rtr::Table& table, const verify::Policy& policy) {
    std::deque<Alarm> standing;
    for (const Alarm& alarm : alarms_) {
        if (Instant::clock::now() >= alarm.until) continue;
        if (break_down({{alarm.victims}, policy}, table).prefixes > alarm.tolerated) standing.push_back(alarm);
    }
    replace(std::move(standing));
}

void Alarms::clear() { replace({}); }

void Alarms::replace(std::deque<Alarm> alarms) {
    const std::lock_guard lock(mutex_);
    alarms_.swap(alarms);
}

Instant Alarms::next_end() const { return alarms_.empty() ? Instant::max() : alarms_.front().until; }

std::optional<Diagnosis> Alarms::trouble() const {
    const std::lock_guard lock(mutex_);
    if (alarms_.empty()) return std::nullopt;
    Diagnosis trouble = alarms_.front().trouble;
    if (alarms_.size() > 1)
        trouble.text += fmt::format("; {} did harm too", count_of(alarms_.size() - 1, "later update"));
    return trouble;
}

}  // namespace ccrtrd::routes
