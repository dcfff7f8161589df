// What became of each flag of StayRTR 0.6.4. docs/migration.md has the same table.
#include "options.hpp"

namespace ccrtrd::daemon {
namespace {

struct Flag {
    std::string_view name;  // one that ends in a dot stands for all that begin so
    std::string_view advice;
};

constexpr std::array flags{
    Flag{"bind", "use --listen"},
    Flag{"cache", "give the file or URL as SOURCE, with no flag"},
    Flag{"refresh", "use --poll for URLs; files are seen at once"},
    Flag{"checktime", "use --max-age, which is 24h unless set; 0 turns the check off"},
    Flag{"etag", "requests are always conditional"},
    Flag{"last.modified", "requests are always conditional"},
    Flag{"mime", "the format is known by the content"},
    Flag{"useragent", "the User-Agent is always ccrtrd and its version"},
    Flag{"slurm", "use --slurm"},
    Flag{"slurm.refresh", "--slurm files are always watched"},
    Flag{"protocol", "use --max-version"},
    Flag{"enforce.version", "lower versions are always served; --max-version sets the highest"},
    Flag{"rtr.refresh", "use --refresh"},
    Flag{"rtr.retry", "use --retry"},
    Flag{"rtr.expire", "use --expire"},
    Flag{"notifications", "Serial Notify is always sent; --notify-interval spaces them out"},
    Flag{"disable.bgpsec",
         "router keys go to all routers of version 1 or 2; bgpsecFilters in a --slurm file remove them"},
    Flag{"maxconn", "use --max-routers"},
    Flag{"enable.nodelay", "TCP_NODELAY is always on"},
    Flag{"tls.", "use tls in a [[listen]] table of the --config file"},
    Flag{"ssh.", "SSH is served by OpenSSH with `ccrtrctl pipe`; see ccrtrctl(8)"},
    Flag{"metrics.addr", "use --http"},
    Flag{"metrics.path", "metrics are always at /metrics on --http"},
    Flag{"export.path", "the export is always at /rpki.json on --http"},
    Flag{"update.endpoint", "use `ccrtrctl reload` with --control, or SIGHUP"},
    Flag{"loglevel", "use --log-level"},
    Flag{"log.verbose", "use --log-level debug"},
    Flag{"version", "use --version"},
};

}  // namespace

std::optional<std::string> stayrtr_advice(std::string_view argument) {
    if (!argument.starts_with('-')) return std::nullopt;
    const std::string_view typed = argument.substr(0, argument.find('='));
    const bool two_dashes = typed.starts_with("--");
    const std::string_view name = typed.substr(two_dashes ? 2 : 1);
    if (two_dashes && (name == "version" || find_option(name) != nullptr)) return std::nullopt;
    for (const Flag& flag : flags) {
        if (flag.name.ends_with('.') ? name.starts_with(flag.name) : name == flag.name) {
            return fmt::format("{} is a flag of StayRTR; here, {}", typed, flag.advice);
        }
    }
    return std::nullopt;
}

}  // namespace ccrtrd::daemon
