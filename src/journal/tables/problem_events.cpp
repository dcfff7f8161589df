#include "tables/problem_events.hpp"

namespace ccrtrd::journal {
namespace {

// After a start, a problem of the feeds or the routers takes some seconds to show again.
constexpr Seconds time_to_show{15};

// Empty if no problem has that code. Each start has a moment of loading, which is no news.
std::string text_of(engine::ProblemCode code, const Entry& entry) {
    std::string text;
    for (const engine::Problem& problem : entry.problems) {
        if (problem.code != code || code == engine::ProblemCode::loading) continue;
        text += text.empty() ? fmt::format("{}: {}", name_of(code), problem.text) : "; " + problem.text;
    }
    return text;
}

}  // namespace

void ProblemEvents::resume(Database& database) {
    Rows rows = database.query(
        "SELECT substr(text, 1, instr(text, ':') - 1), kind, text, max(event) FROM events "
        "WHERE kind IN ('problem', 'problem_ended') GROUP BY 1");
    while (rows.next()) {
        const Result<engine::ProblemCode> code = parse_name<engine::ProblemCode>(rows.text(0));
        if (!code || rows.text(1) != "problem") continue;
        standing_[*code] = rows.text(2);
        from_before_.insert(*code);
    }
    resumed_at_ = Instant::clock::now();
}

bool ProblemEvents::has_ended(engine::ProblemCode code, const Entry& entry) const {
    const bool is_loading =
        std::ranges::count(entry.problems, engine::ProblemCode::loading, &engine::Problem::code) > 0;
    if (from_before_.contains(code) && (is_loading || entry.now.steady - resumed_at_ < time_to_show)) return false;
    return standing_.contains(code) && text_of(code, entry).empty();
}

std::vector<Happening> ProblemEvents::happenings_of(const Entry& entry) const {
    std::vector<Happening> happenings;
    for (const engine::ProblemKind& kind : engine::problem_kinds) {
        std::string text = text_of(kind.code, entry);
        const auto told = standing_.find(kind.code);
        // One customer's bad ROA can stand for weeks, and must not hide the next one's.
        const bool is_news =
            told == standing_.end() || (kind.code == engine::ProblemCode::watched && told->second != text);
        if (!text.empty() && is_news) {
            const log::Level level =
                kind.severity == engine::Severity::critical ? log::Level::error : log::Level::warning;
            happenings.push_back({"problem", level, std::move(text)});
        } else if (has_ended(kind.code, entry)) {
            happenings.push_back(
                {"problem_ended", log::Level::info, fmt::format("{}: this problem has ended", name_of(kind.code))});
        }
    }
    return happenings;
}

void ProblemEvents::take(const Entry& entry) {
    for (const engine::ProblemCode code : enumerators<engine::ProblemCode>) {
        std::string text = text_of(code, entry);
        const bool stands = !text.empty();
        if (!stands && !has_ended(code, entry)) continue;
        from_before_.erase(code);
        if (stands) {
            standing_[code] = std::move(text);
        } else {
            standing_.erase(code);
        }
    }
}

}  // namespace ccrtrd::journal
