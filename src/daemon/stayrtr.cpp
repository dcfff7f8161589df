// What became of each flag of StayRTR 0.6.4. docs/migration.md has the same table.
#include <algorithm>
#include <set>

#include "ccrtrd/remote/url.hpp"
#include "options.hpp"

namespace ccrtrd::daemon {
namespace {

struct Flag {
    std::string_view name;  // one that ends in a dot stands for all that begin so
    std::string_view advice;
    std::string_view ours;  // the option that takes the same value, if there is one
};

constexpr std::array flags{
    Flag{"bind", "use --listen", "listen"},
    Flag{"cache", "give the file or URL as SOURCE, with no flag", "sources"},
    Flag{"refresh", "use --poll for URLs; files are seen at once", "poll"},
    Flag{"checktime", "use --max-age, which is 24h unless set; 0 turns the check off"},
    Flag{"etag", "requests are always conditional"},
    Flag{"last.modified", "requests are always conditional"},
    Flag{"mime", "the format is known by the content"},
    Flag{"useragent", "the User-Agent is always ccrtrd and its version"},
    Flag{"slurm", "use --slurm", "slurm"},
    Flag{"slurm.refresh", "--slurm files are always watched"},
    Flag{"protocol", "use --max-version", "max-version"},
    Flag{"enforce.version", "lower versions are always served; --max-version sets the highest"},
    Flag{"rtr.refresh", "use --refresh", "refresh"},
    Flag{"rtr.retry", "use --retry", "retry"},
    Flag{"rtr.expire", "use --expire", "expire"},
    Flag{"notifications", "Serial Notify is always sent; --notify-interval spaces them out"},
    Flag{"disable.bgpsec",
         "router keys go to all routers of version 1 or 2; bgpsecFilters in a --slurm file remove them"},
    Flag{"maxconn", "use --max-routers", "max-routers"},
    Flag{"enable.nodelay", "TCP_NODELAY is always on"},
    Flag{"tls.", "use tls in a [[listen]] table of the --config file"},
    Flag{"ssh.", "SSH is served by OpenSSH with `ccrtrctl pipe`; see ccrtrctl(8)"},
    Flag{"metrics.addr", "use --http", "http"},
    Flag{"metrics.path", "metrics are always at /metrics on --http"},
    Flag{"export.path", "the export is always at /rpki.json on --http"},
    Flag{"update.endpoint", "use `ccrtrctl reload` with --control, or SIGHUP"},
    Flag{"loglevel", "use --log-level", "log-level"},
    Flag{"log.verbose", "use --log-level debug"},
    Flag{"version", "use --version"},
};

// These take a value only after "=".
constexpr auto switches = std::to_array<std::string_view>(
    {"checktime", "etag", "last.modified", "slurm.refresh", "enforce.version", "notifications", "disable.bgpsec",
     "enable.nodelay", "ssh.method.password", "ssh.method.key", "ssh.auth.key.bypass", "update.endpoint", "log.verbose",
     "version"});

struct TypedFlag {
    const Flag* flag = nullptr;  // none if the word is no flag of StayRTR's
    std::string_view typed;      // up to "="
    std::string_view name;
    bool also_ours = false;
};

TypedFlag read_flag(std::string_view word) {
    if (!word.starts_with('-')) return {};
    const std::string_view typed = word.substr(0, word.find('='));
    const bool two_dashes = typed.starts_with("--");
    const std::string_view name = typed.substr(two_dashes ? 2 : 1);
    const auto* flag = std::ranges::find_if(flags, [name](const Flag& one) {
        return one.name.ends_with('.') ? name.starts_with(one.name) : name == one.name;
    });
    if (flag == flags.end()) return {};
    return {flag, typed, name, two_dashes && (name == "version" || find_option(name) != nullptr)};
}

// As a shell takes it, and with no URL's password.
std::string shell_word(std::string_view word) {
    std::string shown = remote::without_credentials(std::string(word));
    const auto is_plain = [](char letter) {
        return std::isalnum(static_cast<unsigned char>(letter)) != 0 || std::string_view("-_./:=,+").contains(letter);
    };
    if (!shown.empty() && std::ranges::all_of(shown, is_plain)) return shown;
    std::string quoted = "'";
    for (const char letter : shown) quoted += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return quoted + "'";
}

// Our words for one flag of StayRTR's, each after a space.
std::string translate(const Flag& flag, std::string_view value) {
    if (flag.name == "checktime" && (value == "false" || value == "0")) return " --max-age 0";
    if (flag.ours.empty() || value.empty() || (flag.name == "maxconn" && value == "0")) return "";
    if (flag.name == "cache") return ' ' + shell_word(value);
    if (flag.name == "loglevel" && value == "warn") value = "warning";
    if (flag.name == "loglevel" && value == "trace") value = "debug";
    return fmt::format(" --{} {}", flag.ours, shell_word(value));
}

}  // namespace

std::vector<std::string> stayrtr_advice(std::span<const std::string_view> words) {
    const auto end_of_flags = static_cast<std::size_t>(std::ranges::find(words, "--") - words.begin());
    // Go takes either number of dashes, and who writes --bind means StayRTR's --refresh too.
    const bool two_dash_style = std::ranges::any_of(words.first(end_of_flags), [](std::string_view word) {
        const TypedFlag found = read_flag(word);
        return found.flag != nullptr && !found.also_ours && word.starts_with("--");
    });
    std::vector<std::string> lines;
    std::set<std::string_view> given;
    std::string command = "ccrtrd";
    bool any_translated = false;
    bool any_ours = false;
    for (std::size_t i = 0; i < words.size(); ++i) {
        const TypedFlag found = i < end_of_flags ? read_flag(words[i]) : TypedFlag{};
        if (found.flag == nullptr || (found.also_ours && !two_dash_style)) {
            command += ' ' + shell_word(words[i]);
            any_ours |= words[i] != "--check";
            continue;
        }
        std::string_view value = words[i].substr(std::min(found.typed.size() + 1, words[i].size()));
        const bool takes_next = words[i] == found.typed && std::ranges::find(switches, found.name) == switches.end();
        if (takes_next && i + 1 < words.size()) {
            ++i;
            value = words[i];
        }
        lines.push_back(fmt::format("{} is a flag of StayRTR; here, {}", found.typed, found.flag->advice));
        given.insert(found.name);
        const std::string ours = translate(*found.flag, value);
        any_translated |= !ours.empty();
        command += ours;
    }
    if (!any_translated) return lines;
    // Routers and Prometheus rely on StayRTR's defaults, which are not ours.
    if (!any_ours && !given.contains("bind")) command += " --listen :8282";
    if (!any_ours && !given.contains("metrics.addr")) command += " --http :9847";
    lines.push_back("as far as flags can say it, run: " + command);
    return lines;
}

}  // namespace ccrtrd::daemon
