#include "ccrtrd/base/time.hpp"

#include <algorithm>
#include <array>
#include <charconv>

namespace ccrtrd {
namespace {

struct Unit {
    char letter;
    std::int64_t seconds;
};
constexpr std::array<Unit, 4> units{{{'d', 86'400}, {'h', 3600}, {'m', 60}, {'s', 1}}};

}  // namespace

Now Now::read() {
    return {std::chrono::floor<Seconds>(std::chrono::system_clock::now()), std::chrono::steady_clock::now()};
}

std::optional<Time> make_time(int year, unsigned month, unsigned day, unsigned hour, unsigned minute, unsigned second) {
    if (year < 0 || year > 9999 || month > 12 || day > 31 || hour > 23 || minute > 59 || second > 59)
        return std::nullopt;
    const auto date = std::chrono::year(year) / std::chrono::month(month) / std::chrono::day(day);
    if (!date.ok()) return std::nullopt;
    return std::chrono::sys_days(date) + Seconds((hour * 60 + minute) * 60 + second);
}

std::string format_time(Time time) {
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date(midnight);
    const auto second = (time - midnight).count();
    return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", static_cast<int>(date.year()),
                       static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()), second / 3600,
                       second / 60 % 60, second % 60);
}

std::string format_duration(Seconds duration) {
    if (duration < Seconds(0)) return '-' + format_duration(-duration);
    const std::int64_t total = duration.count();
    for (std::size_t i = 0; i + 1 < units.size(); ++i) {
        if (total < units[i].seconds) continue;
        const std::int64_t rest = total % units[i].seconds / units[i + 1].seconds;
        const std::string whole = fmt::format("{}{}", total / units[i].seconds, units[i].letter);
        return rest == 0 ? whole : fmt::format("{}{}{}", whole, rest, units[i + 1].letter);
    }
    return fmt::format("{}s", total);
}

Result<Seconds> parse_duration(std::string_view text) {
    // Far beyond any use, and far from overflowing a clock's nanoseconds.
    constexpr std::int64_t longest = std::int64_t{36'500} * 86'400;
    std::int64_t total = 0;
    const char* const end = text.data() + text.size();
    const char* at = text.data();
    do {
        std::uint32_t number = 0;
        const auto [after, error] = std::from_chars(at, end, number);
        const bool bare = at == text.data() && after == end;
        const auto* unit = std::ranges::find(units, after != end ? *after : (bare ? 's' : '?'), &Unit::letter);
        if (error != std::errc() || unit == units.end())
            return fail("\"{}\" is not a duration such as 90s, 15m or 24h", text);
        total += number * unit->seconds;
        if (total > longest) return fail("\"{}\" is longer than 36500d", text);
        at = bare ? end : after + 1;
    } while (at != end);
    return Seconds(total);
}

}  // namespace ccrtrd
