#include "config_depth.hpp"

#include <algorithm>

namespace ccrtrd::daemon {
namespace {

// The deepest setting has three levels.
constexpr std::size_t most_levels = 16;

// Returns the place after the string that begins at `start`. One that never ends is for the parser to report.
std::size_t end_of_string(std::string_view toml, std::size_t start) {
    const char quote = toml[start];
    const std::string triple(3, quote);
    const std::string_view mark = std::string_view(triple).substr(0, toml.substr(start).starts_with(triple) ? 3 : 1);
    for (std::size_t at = start + mark.size(); at < toml.size(); ++at) {
        if (quote == '"' && toml[at] == '\\') {
            ++at;
        } else if (toml.substr(at).starts_with(mark)) {
            // The text of a multi-line string may end in quotes.
            return mark.size() == 1 ? at + 1 : std::min(toml.find_first_not_of(quote, at), toml.size());
        }
    }
    return toml.size();
}

}  // namespace

Result<> check_depth(std::string_view toml) {
    std::size_t brackets = 0;
    std::size_t dots = 0;
    for (std::size_t at = 0; at < toml.size();) {
        const char letter = toml[at];
        if (letter == '"' || letter == '\'') {
            at = end_of_string(toml, at);
            continue;
        }
        if (letter == '#') {
            at = toml.find('\n', at);
            continue;
        }
        if (letter == '.') ++dots;
        if (letter == '=' || letter == ',' || letter == '\n') dots = 0;
        if (letter == '[' || letter == '{') ++brackets;
        if ((letter == ']' || letter == '}') && brackets > 0) --brackets;
        if (dots >= most_levels || brackets > most_levels) {
            const auto line = 1 + std::ranges::count(toml.substr(0, at), '\n');
            if (dots >= most_levels) return fail("line {}: a dotted key has over {} parts", line, most_levels);
            return fail("line {}: arrays and tables are nested over {} deep", line, most_levels);
        }
        ++at;
    }
    return {};
}

}  // namespace ccrtrd::daemon
