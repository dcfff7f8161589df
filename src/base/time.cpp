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

constexpr std::string_view digits = "0123456789";
constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";

// Takes the parts of a time off the front of a text in lower case.
class Scanner {
public:
    explicit Scanner(std::string_view text) : rest_(text) {}

    [[nodiscard]] std::string_view rest() const { return rest_; }

    bool skip(std::string_view word) {
        if (!rest_.starts_with(word)) return false;
        rest_.remove_prefix(word.size());
        return true;
    }

    std::string_view run_of(std::string_view characters) {
        const std::string_view run = rest_.substr(0, rest_.find_first_not_of(characters));
        rest_.remove_prefix(run.size());
        return run;
    }

    // Nothing unless it has from `fewest` to `most` digits.
    std::optional<unsigned> number(std::size_t fewest, std::size_t most) {
        const std::string_view run = run_of(digits);
        if (run.size() < fewest || run.size() > most) return std::nullopt;
        unsigned value = 0;
        std::from_chars(run.data(), run.data() + run.size(), value);
        return value;
    }

private:
    std::string_view rest_;
};

// The errors from here on are what follows the quoted text in the message.
std::unexpected<std::string> not_a_time() {
    return fail("is not a time such as 2026-12-22T02:10:00Z, 2026-12-22 02:10, 02:10 (the last one) or 3d (ago)");
}

bool consists_of(std::string_view text, std::string_view characters) {
    return !text.empty() && text.find_first_not_of(characters) == std::string_view::npos;
}

Result<Time> read_unix_time(std::string_view text) {
    constexpr std::int64_t end_of_9999 = 253'402'300'799;
    if (!consists_of(text, digits)) return not_a_time();
    std::int64_t seconds = 0;
    if (std::from_chars(text.data(), text.data() + text.size(), seconds).ec != std::errc() || seconds > end_of_9999)
        return fail("is after the year 9999; want seconds since 1970, such as @1797905400");
    return Time(Seconds(seconds));
}

// 3d, 1h30m, 2 weeks ago
Result<Time> read_ago(Scanner in, Time now) {
    struct Word {
        std::string_view name;
        std::int64_t seconds;
    };
    constexpr std::array<Word, 5> words{
        {{"weeks", 604'800}, {"days", 86'400}, {"hours", 3600}, {"minutes", 60}, {"seconds", 1}}};
    in.skip("-");
    Time time = now;
    do {
        const std::optional<unsigned> count = in.number(1, 9);
        in.run_of(" ");
        const std::string_view unit = in.run_of(letters);
        const auto* word = std::ranges::find_if(words, [&](const Word& w) { return w.name.starts_with(unit); });
        if (!count || unit.empty() || word == words.end()) return not_a_time();
        time -= Seconds(*count * word->seconds);
        if (time < Time()) return fail("is before 1970");
        in.run_of(" ");
    } while (!in.rest().empty() && in.rest() != "ago");
    return time;
}

// Returns the time since midnight.
Result<Seconds> read_clock(Scanner& in) {
    const std::optional<unsigned> hour = in.number(1, 2);
    if (!hour || !in.skip(":")) return not_a_time();
    const std::optional<unsigned> minute = in.number(2, 2);
    std::optional<unsigned> second = 0;
    if (in.skip(":")) {
        second = in.number(2, 2);
        if (in.skip(".") && in.run_of(digits).empty()) return not_a_time();
    }
    if (!minute || !second) return not_a_time();
    if (*hour > 23 || *minute > 59 || *second > 60) return fail("has no such time of day; want 00:00 to 23:59:59");
    // The system's clock has no leap second.
    return Seconds((*hour * 60 + *minute) * 60 + std::min(*second, 59U));
}

// Returns how far the zone is ahead of UTC. It must be all that is left.
Result<Seconds> read_zone(Scanner in) {
    const bool spaced = !in.run_of(" ").empty();
    const std::string_view name = in.run_of(letters);
    if (name == "am" || name == "pm") return fail("has am or pm; use the 24-hour clock, such as 14:10");
    if (!name.empty() && name != "z" && name != "utc" && name != "gmt")
        return fail("is ambiguous: zones share their abbreviations; give UTC or an offset, such as 02:10+01:00");
    if (in.rest().empty()) return Seconds(0);
    if (spaced && name.empty() && consists_of(in.rest(), "0123456789:"))
        return fail("is ambiguous: its offset has no sign; write 02:10+01:00, and in a URL %2B for the +");

    const bool behind = in.skip("-");
    if (!behind && !in.skip("+")) return not_a_time();
    const bool packed = in.rest().size() == 4 && consists_of(in.rest(), digits);
    const std::optional<unsigned> first = in.number(1, packed ? 4 : 2);
    const std::optional<unsigned> second = in.skip(":") ? in.number(2, 2) : 0;
    if (!first || !second || !in.rest().empty()) return not_a_time();
    const unsigned hours = packed ? *first / 100 : *first;
    const unsigned minutes = packed ? *first % 100 : *second;
    if (hours > 23 || minutes > 59) return fail("has no such offset; want -23:59 to +23:59");
    const Seconds offset((hours * 60 + minutes) * 60);
    return behind ? -offset : offset;
}

// Returns the time since midnight UTC, which an offset can make negative or longer than a day.
Result<Seconds> read_clock_and_zone(Scanner in) {
    Result<Seconds> clock = read_clock(in);
    if (!clock) return clock;
    Result<Seconds> zone = read_zone(in);
    if (!zone) return zone;
    return *clock - *zone;
}

Result<Time> read_last_clock(Scanner in, Time now) {
    const Result<Seconds> clock = read_clock_and_zone(in);
    if (!clock) return std::unexpected(clock.error());
    return std::chrono::floor<std::chrono::days>(now - *clock) + *clock;
}

// A date with no time of day stands for `usual_clock` after its midnight.
Result<Time> read_date(Scanner in, Seconds usual_clock) {
    const std::optional<unsigned> year = in.number(4, 4);
    if (!year) return fail("is ambiguous: day and month can be in either order; put the year first, as in 2026-12-22");
    const std::string_view separator = in.run_of("-/.");
    const std::optional<unsigned> month = in.number(1, 2);
    if (separator.size() != 1 || !month || !in.skip(separator)) return not_a_time();
    const std::optional<unsigned> day = in.number(1, 2);
    if (!day) return not_a_time();
    const std::optional<Time> midnight = make_time(static_cast<int>(*year), *month, *day, 0, 0, 0);
    if (!midnight) return fail("has no such date; want year, month and day, as in 2026-12-22");

    const bool has_clock = in.rest().find(':') < in.rest().find_first_of("+-");
    if (has_clock) {
        if (!in.skip("t")) in.run_of(" ");
        const Result<Seconds> clock = read_clock_and_zone(in);
        if (!clock) return std::unexpected(clock.error());
        return *midnight + *clock;
    }
    if (in.rest().starts_with('t') || consists_of(in.rest(), " 0123456789")) return not_a_time();
    const Result<Seconds> zone = read_zone(in);
    if (!zone) return std::unexpected(zone.error());
    return *midnight + usual_clock - *zone;
}

bool names_a_day(std::string_view text) {
    constexpr std::array<std::string_view, 9> days{"monday",   "tuesday", "wednesday", "thursday", "friday",
                                                   "saturday", "sunday",  "today",     "yesterday"};
    Scanner in(text);
    in.skip("last ");
    const std::string_view word = in.run_of(letters);
    return word.size() >= 3 && std::ranges::any_of(days, [&](std::string_view day) { return day.starts_with(word); });
}

// What follows the first number tells the form.
Result<Time> read_time(std::string_view text, Time now, Seconds usual_clock) {
    if (text == "now") return now;
    if (text.starts_with('@')) return read_unix_time(text.substr(1));
    if (consists_of(text, digits))
        return fail(
            "is ambiguous: a bare number has no unit; write 3d (ago), 02:10, 2026-12-22 or @SECONDS since 1970");
    if (names_a_day(text))
        return fail("is ambiguous: the name of a day depends on the week and the zone; write 2026-12-22 or 3d (ago)");
    Scanner ahead(text);
    const bool numbered = !ahead.run_of(digits).empty();
    if (numbered && ahead.skip(":")) return read_last_clock(Scanner(text), now);
    const bool dated = numbered && !ahead.run_of("-/.").empty() && !ahead.run_of(digits).empty() &&
                       (ahead.rest().empty() || !letters.contains(ahead.rest().front()));
    return dated ? read_date(Scanner(text), usual_clock) : read_ago(Scanner(text), now);
}

Result<Time> read_typed_time(std::string_view text, Time now, Seconds usual_clock) {
    if (text.size() > 1 && text.ends_with('M') && text.find_first_not_of(digits) == text.size() - 1) {
        return fail("\"{}\" may mean months or minutes; write days as 90d, or minutes as 5m", text);
    }
    std::string plain(text);
    for (char& c : plain) {
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    }
    plain.erase(plain.find_last_not_of(' ') + 1);
    plain.erase(0, plain.find_first_not_of(' '));
    Result<Time> time = read_time(plain, now, usual_clock);
    if (!time) return fail("\"{}\" {}", text, time.error());
    return time;
}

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
    // A hundred years is more than any use needs, and far from overflowing a clock's nanoseconds.
    constexpr std::int64_t longest = std::int64_t{36'500} * 86'400;
    std::int64_t total = 0;
    const char* const end = text.data() + text.size();
    const char* at = text.data();
    do {
        std::uint32_t number = 0;
        const auto [after, error] = std::from_chars(at, end, number);
        const bool bare = at == text.data() && after == end;
        char letter = after != end ? *after : '?';
        if (bare) letter = 's';
        const auto* unit = std::ranges::find(units, letter, &Unit::letter);
        if (error != std::errc() || unit == units.end())
            return fail("\"{}\" is not a duration such as 90s, 15m or 24h", text);
        total += number * unit->seconds;
        if (total > longest) return fail("\"{}\" is longer than 36500d", text);
        at = bare ? end : after + 1;
    } while (at != end);
    return Seconds(total);
}

Result<Time> parse_time(std::string_view text, Time now) { return read_typed_time(text, now, Seconds(0)); }

Result<Time> parse_end_time(std::string_view text, Time now) {
    return read_typed_time(text, now, std::chrono::days(1) - Seconds(1));
}

}  // namespace ccrtrd
