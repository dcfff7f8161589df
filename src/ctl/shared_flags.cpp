#include "shared_flags.hpp"

#include "ccrtrd/base/role.hpp"

namespace ccrtrd::ctl {
namespace {

void add_time(Flags flags, const char* name, std::optional<Time>& time, const char* summary,
              Result<Time> (*parse)(std::string_view, Time) = parse_time) {
    const auto set = [name, &time, parse](const std::string& text) {
        time = need(parse(text, Now::read().wall), name);
    };
    flags.add(name, "TIME", set, summary);
    flags.note(
        R"(A TIME is 2026-12-22T02:10:00Z, "2026-12-22 02:10", 02:10 (the last one) or 3d (ago); UTC unless it has )"
        "an offset.");
}

}  // namespace

void add_max_records(Flags flags, Reach& reach) {
    flags.add("--max-records", "N", reach.max_records, "Refuse an input with more, duplicates included").show_default();
}

void add_reach(Flags flags, Reach& reach) {
    flags.add("--timeout", "DURATION", reach.timeout, "How long a URL or a cache may take").show_default();
    flags.add("--tls-ca", "FILE", reach.tls_ca, "Trust these PEM certificates for https and rtr+tls, not the system's");
    flags.add("--tls-certificate", "FILE", reach.tls_certificate,
              "Show this PEM certificate to an https or rtr+tls server");
    flags.add("--tls-key", "FILE", reach.tls_key, "The key of that certificate");
    add_max_records(flags, reach);
    flags.add("--bad-records", "", reach.bad_records, "What a bad record in JSON or CSV leads to")
        .one_of({"refuse", "skip"})
        .show_default();
    flags.note(
        "An INPUT is a CCR, JSON or CSV file (plain, gzip or bzip2), - for standard input, an http(s) URL or "
        "rtr://HOST:PORT.");
}

void add_filters(Flags flags, Selectors& selectors) {
    flags.add("--prefix", "PREFIX", selectors.prefix, "Only VRPs that cover this or lie inside it");
    flags.add("--asn", "AS", selectors.asn, "Only records that name this AS");
}

void add_bare_filters(Flags flags, Selectors& selectors) {
    flags.add("PREFIX-OR-AS", "", selectors.bare, "The same as --prefix or --asn");
    add_filters(flags, selectors);
}

void add_role(Flags flags, std::optional<std::string>& role) {
    flags.add("--from", "", role, "What the neighbour is to you; a path is checked as from a provider by default")
        .one_of({role_names.begin(), role_names.end()});
}

void add_route_file_flags(Flags flags, RouteFileFlags& route_file) {
    flags.add("--origin", "AS", route_file.origin, "The origin of the routes, if the file has only prefixes");
    flags.add("--local-as", "AS", route_file.local_ases, "The AS of the router that has the routes; repeatable");
}

void add_aspa_enforced(Flags flags, bool& enforced) {
    flags.flag("--aspa-enforced", enforced, "An invalid path makes a route invalid");
}

void add_at(Flags flags, LiveOptions& options) {
    add_time(flags, "--at", options.at, "As it was served then, such as 02:10, 3d or 2026-12-22");
}

void add_period(Flags flags, LiveOptions& options) {
    add_time(flags, "--since", options.since, "From then on, such as 02:10, 3d or 2026-12-22");
    add_time(flags, "--until", options.until, "Up to then; a date includes that whole day", parse_end_time);
    flags.flag("--follow", options.follow, "Wait for more; with --json, one object a line");
}

Option add_format_and_output(Flags flags, std::string& to, std::string& output) {
    flags.add("-o,--output", "FILE", output, "Instead of standard output; gzip if it ends in .gz");
    return flags.add("--to", "", to, "The format").one_of({"ccr", "json", "csv"});
}

}  // namespace ccrtrd::ctl
