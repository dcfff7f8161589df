#include "options.hpp"

#include <charconv>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/remote/cache_url.hpp"
#include "ccrtrd/remote/url.hpp"

namespace ccrtrd::daemon {
namespace {

using Text = const std::string&;

template <class Target, class Value>
Result<> assign(Target& target, Result<Value> value) {
    if (!value) return std::unexpected(value.error());
    target = static_cast<Target>(std::move(*value));
    return {};
}

template <class Element, class Value>
Result<> append(std::vector<Element>& list, Result<Value> value) {
    if (!value) return std::unexpected(value.error());
    list.push_back(Element{std::move(*value)});
    return {};
}

template <class Value>
Result<> insert(std::set<Value>& values, Result<Value> value) {
    if (!value) return std::unexpected(value.error());
    values.insert(*value);
    return {};
}

Result<std::uint64_t> number(std::string_view text, std::uint64_t least, std::uint64_t most) {
    const auto value = parse_number(text);
    if (!value || *value < least || *value > most)
        return fail("\"{}\" is not a number from {} to {}", text, least, most);
    return *value;
}

Result<std::size_t> one_of(Text text, std::initializer_list<std::string_view> words) {
    const auto* found = std::ranges::find(words, text);
    if (found == words.end()) return fail("\"{}\" is not one of {}", text, fmt::join(words.begin(), words.end(), ", "));
    return found - words.begin();
}

// Ten years are more than any wait, and far from what the clocks can count.
Result<Seconds> duration(Text text, Seconds least = {}, Seconds most = std::chrono::days(3650)) {
    Result<Seconds> value = parse_duration(text);
    if (value && (*value < least || *value > most)) {
        return fail("\"{}\" is not from {} to {}", text, format_duration(least), format_duration(most));
    }
    return value;
}

// The ranges are those of RFC 8210, section 6.
Result<std::int64_t> timer(Text text, std::int64_t least, std::int64_t most) {
    const Result<Seconds> value = duration(text, Seconds(least), Seconds(most));
    if (!value) return std::unexpected(value.error());
    return value->count();
}

Result<double> percent(std::string_view text) {
    const std::string_view digits = text.ends_with('%') ? text.substr(0, text.size() - 1) : text;
    double value = -1;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value);
    if (end != digits.end() || !(value >= 0 && value <= 100))
        return fail("\"{}\" is not a percentage from 0 to 100", text);
    return value;
}

// K, M, G and T are powers of 1,024, however they are spelt.
Result<std::uint64_t> size(Text text) {
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    std::string unit;
    for (const std::uint8_t letter : as_bytes(text).subspan(digits)) {
        if (letter != ' ') unit += static_cast<char>(std::tolower(letter));
    }
    const std::size_t power = unit.empty() ? 0 : std::string_view("bkmgt").find(unit.front());
    const bool known = power != std::string_view::npos &&
                       (unit.size() <= 1 || (power > 0 && (unit.substr(1) == "b" || unit.substr(1) == "ib")));
    const std::optional<std::uint64_t> count = parse_number(std::string_view(text).substr(0, digits));
    if (!known || !count || *count >= std::uint64_t{1} << (60 - 10 * power)) {
        return fail("\"{}\" is not a size such as 500M or 2G", text);
    }
    return *count << (10 * power);
}

// A slip in either of these two would erase history at the next start, so what may mean something else is refused.
Result<Seconds> history_time(Text text) {
    if (const auto count = parse_number(text); count && *count > 0)
        return fail(R"("{0}" has no unit; for days, write "{0}d")", text);
    if (text.ends_with('m') && parse_number(std::string_view(text).substr(0, text.size() - 1)).value_or(0) > 0)
        return fail(R"("{}" may mean months or minutes; write days as "90d", or minutes as "0h5m")", text);
    return duration(text);
}

Result<std::uint64_t> history_size(Text text) {
    if (const auto count = parse_number(text); count && *count > 0 && *count < 1'000'000)
        return fail(R"("{0}" has no unit; write "{0}M" for megabytes, or "{0}G" for gigabytes)", text);
    return size(text);
}

Result<std::string> host_name(Text text) {
    const auto is_allowed = [](std::uint8_t letter) {
        return std::isalnum(letter) != 0 || letter == '-' || letter == '.' || letter == '_';
    };
    if (text.empty() || !std::ranges::all_of(as_bytes(text), is_allowed))
        return fail("\"{}\" is not a name such as rpki.example.net, with no scheme, port or wildcard",
                    remote::without_credentials(text));
    return text;
}

Result<std::string> path(Text text) {
    if (text.empty() || text.contains('\0')) return fail("it is not a path");
    return text;
}

std::optional<std::string> scheme_of(Text text) {
    const std::size_t end = text.find("://");
    return end != std::string::npos && end < text.find('/') ? std::optional(text.substr(0, end)) : std::nullopt;
}

Result<std::string> source(Text text) {
    if (remote::is_cache_url(text)) {
        const Result<remote::RemoteCache> cache = remote::parse_cache_url(text, {});
        if (!cache) return std::unexpected(cache.error());
        if (cache->address.port == 0) return fail("the port cannot be 0");
    } else if (scheme_of(text) && !remote::is_url(text)) {
        return fail("a source is a folder, a file, or an http(s), rtr or rtr+tls URL, not {}://", *scheme_of(text));
    }
    return path(text);
}

Result<std::string> local_path(Text text) {
    if (const auto scheme = scheme_of(text)) return fail("want a file, not {}://", *scheme);
    return path(text);
}

Result<std::string> slurm_place(Text text) {
    if (!scheme_of(text) || remote::is_url(text)) return path(text);
    return fail("want a file, a folder or an http(s) URL, not {}://", *scheme_of(text));
}

Result<> add_watched(verify::Policy& policy, Text text) {
    if (text.find_first_of(".:/") == std::string::npos) return insert(policy.watched_ases, parse_asn(text));
    return insert(policy.watched_prefixes, parse_typed_prefix(text));
}

// clang-format off
constexpr std::array table{
    Option{"sources", "SOURCE", "Folders, files, or http(s) or rtr URLs, the preferred first [/var/lib/rpki-client]",
           [](Config& c, Text t) { return append(c.sources, source(t)); },
           [](Config& c) { c.sources.clear(); }},
    Option{"listen", "ADDR:PORT", "Where routers connect; repeatable [127.0.0.1:8323 and [::1]:8323]",
           [](Config& c, Text t) { return append(c.network.listeners, parse_endpoint(t)); },
           [](Config& c) { c.network.listeners.clear(); }},
    Option{"max-version", "N", "Highest RTR version offered [2]",
           [](Config& c, Text t) { return assign(c.network.max_version, parse_version(t)); }},
    Option{"refresh", "D", "Refresh Interval in End of Data [1h]",
           [](Config& c, Text t) { return assign(c.network.timers.refresh, timer(t, 1, 86'400)); }},
    Option{"retry", "D", "Retry Interval in End of Data [60s]",
           [](Config& c, Text t) { return assign(c.network.timers.retry, timer(t, 1, 7200)); }},
    Option{"expire", "D", "Expire Interval in End of Data [2h]",
           [](Config& c, Text t) { return assign(c.network.timers.expire, timer(t, 600, 172'800)); }},
    Option{"notify-interval", "D", "Least time between two Serial Notifies to a router [60s]",
           [](Config& c, Text t) { return assign(c.network.notify_interval, duration(t)); }},
    Option{"max-routers", "N", "Most connections in all [16384]",
           [](Config& c, Text t) { return assign(c.network.max_routers, number(t, 1, 1'000'000)); }},
    Option{"max-routers-per-address", "N", "Most connections from one address; 0 is no limit [0]",
           [](Config& c, Text t) { return assign(c.network.max_routers_per_address, number(t, 0, 1'000'000)); }},
    Option{"on-stop", "close|restart|shutdown", "The last two send Cache Restart or Cache Shutdown first [close]",
           [](Config& c, Text t) { return assign(c.network.on_stop, one_of(t, {"close", "restart", "shutdown"})); }},
    Option{"max-age", "D", "Older data is stale; 0 turns the check off [24h]",
           [](Config& c, Text t) { return assign(c.policy.max_age, duration(t)); }},
    Option{"when-stale", "refuse|serve", "Whether routers still get stale data [refuse]",
           [](Config& c, Text t) { return assign(c.policy.serve_stale, one_of(t, {"refuse", "serve"})); }},
    Option{"hold-time", "D", "How much later a file must confirm a suspect loss; 0 holds nothing [1h]",
           [](Config& c, Text t) { return assign(c.policy.hold_time, duration(t)); }},
    Option{"hold-above", "PERCENT", "A file that withdraws more of the VRPs, and over 1000, is suspect [2]",
           [](Config& c, Text t) { return assign(c.policy.hold_above, percent(t)); }},
    Option{"max-records", "N", "An input with more records, duplicates included, is refused [20000000]",
           [](Config& c, Text t) { return assign(c.reading.max_records, number(t, 1, 1'000'000'000)); }},
    Option{"bad-records", "refuse|skip", "Whether one bad record in JSON or CSV refuses the file [refuse]",
           [](Config& c, Text t) { return assign(c.reading.skip_bad_records, one_of(t, {"refuse", "skip"})); }},
    Option{"slurm", "FILE", "Local rules (RFC 8416): a file, a folder or an http(s) URL; repeatable, and watched",
           [](Config& c, Text t) { return append(c.slurm, slurm_place(t)); },
           [](Config& c) { c.slurm.clear(); }},
    Option{"routes", "FILE", "Your routes, to judge each update by: MRT, text or a folder; repeatable, and watched",
           [](Config& c, Text t) { return append(c.routes.files, local_path(t)); },
           [](Config& c) { c.routes.files.clear(); }},
    Option{"bmp", "ADDR:PORT", "Where routers send their routes by BMP; repeatable",
           [](Config& c, Text t) { return append(c.routes.stations, parse_endpoint(t)); },
           [](Config& c) { c.routes.stations.clear(); c.routes.policy.stations.clear(); }},
    Option{"impact-above", "N", "An update that invalidates routes of more prefixes is a problem [100]",
           [](Config& c, Text t) { return assign(c.routes.impact_above, number(t, 0, 1'000'000'000)); }},
    Option{"local-as", "ASN", "Your own AS, whose routes are watched and whose peers are internal; repeatable",
           [](Config& c, Text t) { return insert(c.routes.policy.local_ases, parse_asn(t)); },
           [](Config& c) { c.routes.policy.local_ases.clear(); }},
    Option{"watch", "ASN-OR-PREFIX", "More routes whose turning invalid is a critical problem; repeatable",
           [](Config& c, Text t) { return add_watched(c.routes.policy, t); },
           [](Config& c) { c.routes.policy.watched_ases.clear(); c.routes.policy.watched_prefixes.clear(); }},
    Option{"from", "ROLE", "What a neighbour is to you if nothing else says: customer, peer, provider, and so on",
           [](Config& c, Text t) { return assign(c.routes.policy.from, parse_name<Role>(t)); }},
    Option{"aspa-enforced", "", "Your routers also drop routes whose path is invalid by ASPA",
           [](Config& c, Text t) { return assign(c.routes.policy.aspa_enforced, one_of(t, {"false", "true"})); }},
    Option{"protect", "FILE", "Routes to keep valid for a while if the RPKI makes their origin invalid; watched",
           [](Config& c, Text t) { return assign(c.protect, local_path(t)); }},
    Option{"protect-for", "D", "Longest time for which --protect keeps a route valid [4h]",
           [](Config& c, Text t) { return assign(c.policy.protect_for, duration(t, Seconds(1))); }},
    Option{"state-dir", "DIR", "Keeps Session IDs, serial, table and history over a restart, and the journal",
           [](Config& c, Text t) { return assign(c.state_dir, path(t)); }},
    Option{"keep-history", "D", "How far back the journal in --state-dir goes; 0 turns it off [400d]",
           [](Config& c, Text t) { return assign(c.history.keep, history_time(t)); }},
    Option{"history-size", "BYTES", "Most disk space for that journal, as 500M or 2G; 0 turns it off [2G]",
           [](Config& c, Text t) { return assign(c.history.bytes, history_size(t)); }},
    Option{"http", "ADDR:PORT", "Serves metrics, health, the API, the page and exports, read-only",
           [](Config& c, Text t) { return assign(c.admin.http, parse_endpoint(t)); }},
    Option{"http-host", "NAME", "A name that --http answers to, besides addresses and localhost; repeatable",
           [](Config& c, Text t) { return append(c.admin.http_hosts, host_name(t)); },
           [](Config& c) { c.admin.http_hosts.clear(); }},
    Option{"control", "PATH", "Unix socket for ccrtrctl",
           [](Config& c, Text t) { return assign(c.admin.control, path(t)); }},
    Option{"poll", "D", "Time between two fetches of a URL, or queries to an rtr source [60s]",
           [](Config& c, Text t) { return assign(c.urls.poll, duration(t, Seconds(1))); }},
    Option{"fetch-timeout", "D", "Longest time for one fetch or query [2m]",
           [](Config& c, Text t) { return assign(c.urls.timeout, duration(t, Seconds(1), std::chrono::days(1))); }},
    Option{"tls-ca", "FILE", "Certificates that TLS sources are checked against, in place of the system's",
           [](Config& c, Text t) { return assign(c.urls.tls.ca, path(t)); }},
    Option{"tls-certificate", "FILE", "Shown to https and rtr+tls sources that ask for one",
           [](Config& c, Text t) { return assign(c.urls.tls.certificate, path(t)); }},
    Option{"tls-key", "FILE", "The private key of --tls-certificate",
           [](Config& c, Text t) { return assign(c.urls.tls.key, path(t)); }},
    Option{"failover-after", "D", "How far a source may lag, or a leader be silent, before the next is used [1h]",
           [](Config& c, Text t) { return assign(c.policy.failover_after, duration(t)); }},
    Option{"independent", "", "No cache among the sources reads this one, so each counts as a validator [false]",
           [](Config& c, Text t) { return assign(c.policy.independent, one_of(t, {"false", "true"})); }},
    Option{"follow", "HOST:PORT", "Mirrors another ccrtrd in place of reading sources; repeatable",
           [](Config& c, Text t) { return append(c.follow, parse_host_port(t)); },
           [](Config& c) { c.follow.clear(); }},
    Option{"log-level", "LEVEL", "error, warning, info or debug [info]",
           [](Config& c, Text t) { return assign(c.log_level, one_of(t, {"error", "warning", "info", "debug"})); }},
    Option{"log-format", "text|json", "With json, each line of the log is one object [text]",
           [](Config& c, Text t) { return assign(c.log_format, one_of(t, {"text", "json"})); }},
};
// clang-format on

}  // namespace

Result<> Option::apply(Config& config, const std::string& text) const {
    // A path may end in a space.
    const std::string typed(is_path() ? text : trimmed(text));
    config.as_typed[std::string(name)] = typed;
    return set(config, typed);
}

std::span<const Option> options() { return table; }

const Option* find_option(std::string_view name) {
    const auto* found = std::ranges::find(table, name, &Option::name);
    return found == table.end() ? nullptr : found;
}

Result<Seconds> parse_max_age(const std::string& text) { return duration(text); }

Result<std::string> parse_extra_source(const std::string& text) {
    if (!scheme_of(text) || remote::is_url(text)) return path(text);
    return fail("want a file or an http(s) URL, not {}://", *scheme_of(text));
}

Result<rtr::Version> parse_version(std::string_view text) {
    const Result<std::uint64_t> version = number(text, 0, rtr::newest_version);
    if (!version) return std::unexpected(version.error());
    return static_cast<rtr::Version>(*version);
}

}  // namespace ccrtrd::daemon
