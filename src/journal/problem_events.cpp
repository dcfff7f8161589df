#include "problem_events.hpp"

namespace ccrtrd::journal {
namespace {

// After a start, a problem of the feeds or the routers takes some seconds to show again.
constexpr Seconds time_to_show{15};

const engine::Problem* first_with(engine::ProblemCode code, const Entry& entry) {
    const auto found = std::ranges::find(entry.problems, code, &engine::Problem::code);
    // Each start has a moment of loading, which is no news.
    return found == entry.problems.end() || code == engine::ProblemCode::loading ? nullptr : &*found;
}

}  // namespace

void ProblemEvents::resume(Database& database) {
    Rows rows = database.query(
        "SELECT substr(text, 1, instr(text, ':') - 1), kind, max(event) FROM events "
        "WHERE kind IN ('problem', 'problem_ended') GROUP BY 1");
    while (rows.next()) {
        const Result<engine::ProblemCode> code = parse_name<engine::ProblemCode>(rows.text(0));
        if (code && rows.text(1) == "problem") standing_.insert(*code);
    }
    from_before_ = standing_;
    resumed_at_ = Instant::clock::now();
}

bool ProblemEvents::has_ended(engine::ProblemCode code, const Entry& entry) const {
    const bool is_loading =
        std::ranges::count(entry.problems, engine::ProblemCode::loading, &engine::Problem::code) > 0;
    if (from_before_.contains(code) && (is_loading || entry.now.steady - resumed_at_ < time_to_show)) return false;
    return standing_.contains(code) && first_with(code, entry) == nullptr;
}

std::vector<Happening> ProblemEvents::happenings_of(const Entry& entry) const {
    std::vector<Happening> happenings;
    for (const engine::ProblemKind& kind : engine::problem_kinds) {
        const engine::Problem* problem = first_with(kind.code, entry);
        if (problem != nullptr && !standing_.contains(kind.code)) {
            const log::Level level =
                kind.severity == engine::Severity::critical ? log::Level::error : log::Level::warning;
            happenings.push_back({"problem", level, fmt::format("{}: {}", name_of(kind.code), problem->text)});
        } else if (has_ended(kind.code, entry)) {
            happenings.push_back(
                {"problem_ended", log::Level::info, fmt::format("{}: this problem has ended", name_of(kind.code))});
        }
    }
    return happenings;
}

void ProblemEvents::take(const Entry& entry) {
    for (const engine::ProblemCode code : enumerators<engine::ProblemCode>) {
        const bool stands = first_with(code, entry) != nullptr;
        if (!stands && !has_ended(code, entry)) continue;
        from_before_.erase(code);
        if (stands) {
            standing_.insert(code);
        } else {
            standing_.erase(code);
        }
    }
}

}  // namespace ccrtrd::journal
