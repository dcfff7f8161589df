#include "storing.hpp"

namespace ccrtrd::engine {
namespace {

bool run_differs(const SharedRun& stored, const SharedRun& current) {
    if (!stored || !current) return stored != current;
    if (stored->source != current->source || stored->disowned != current->disowned) return true;
    if (!stored->from_rtr() || !current->from_rtr()) return stored->data != current->data;
    return stored->table() != current->table() || current->age.born - stored->age.born > std::chrono::minutes(10);
}

// The stored ages are dates on the wall clock.
bool clock_was_stepped(const Now& then, const Now& now) {
    const auto passed = std::chrono::floor<Seconds>(now.steady - then.steady);
    return std::chrono::abs(now.wall - then.wall - passed) > Seconds(5);
}

// Under a clock that is behind, a restart knows no more of the age than the file says.
bool age_is_outdated(const Memory& stored, const Memory& current) {
    const Age& age = current.guard->base->age;
    const Now& now = current.taken_at;
    const bool clock_is_behind = age.dated && age.least(now) > now.wall - *age.dated + std::chrono::minutes(1);
    return clock_is_behind && now.steady - stored.taken_at.steady > std::chrono::minutes(5);
}

}  // namespace

bool is_worth_storing(const Memory& stored, const Memory& current) {
    const GuardState& was = *stored.guard;
    const GuardState& is = *current.guard;
    return stored.snapshot != current.snapshot || stored.last_files != current.last_files ||
           stored.exceptions != current.exceptions || run_differs(was.base, is.base) ||
           run_differs(was.held, is.held) || was.waits != is.waits || was.trusted != is.trusted ||
           was.gone != is.gone || clock_was_stepped(stored.taken_at, current.taken_at) ||
           age_is_outdated(stored, current);
}

}  // namespace ccrtrd::engine
