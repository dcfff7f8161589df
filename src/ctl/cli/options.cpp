#include "cli/options.hpp"

namespace ccrtrd::ctl {
namespace {

// Adds a line to the end of --help, unless it is there already.
void add_note(CLI::App& app, std::string_view line) {
    const std::string footer = app.get_footer();
    if (!footer.contains(line)) app.footer(fmt::format("{}{}{}", footer, footer.empty() ? "" : "\n", line));
}

void add_time(CLI::App& app, const char* name, std::optional<Time>& time, const char* summary,
              Result<Time> (*parse)(std::string_view, Time) = parse_time) {
    const auto set = [name, &time, parse](const std::string& text) {
        time = need(parse(text, Now::read().wall), name);
    };
    app.add_option_function<std::string>(name, set, summary)->type_name("TIME");
    add_note(
        app,
        R"(A TIME is 2026-12-22T02:10:00Z, "2026-12-22 02:10", 02:10 (the last one) or 3d (ago); UTC unless it has )"
        "an offset.");
}

}  // namespace

CLI::Option* add_optional(CLI::App& app, const char* name, std::optional<std::string>& value, const char* summary) {
    return app.add_option_function<std::string>(name, [&value](const std::string& text) { value = text; }, summary);
}

CLI::Option* add_repeatable(CLI::App& app, const char* name, std::vector<std::string>& values, const char* summary) {
    return app.add_option(name, values, summary)->allow_extra_args(false);
}

void add_max_records(CLI::App& app, Reach& reach) {
    app.add_option("--max-records", reach.max_records, "Refuse an input with more, duplicates included")
        ->type_name("N")
        ->capture_default_str();
}

void add_reach(CLI::App& app, Reach& reach) {
    app.add_option("--timeout", reach.timeout, "How long a URL or a cache may take")
        ->type_name("DURATION")
        ->capture_default_str();
    app.add_option("--tls-ca", reach.tls_ca, "Trust these PEM certificates for https and rtr+tls, not the system's")
        ->type_name("FILE");
    app.add_option("--tls-certificate", reach.tls_certificate,
                   "Show this PEM certificate to an https or rtr+tls server")
        ->type_name("FILE");
    app.add_option("--tls-key", reach.tls_key, "The key of that certificate")->type_name("FILE");
    add_max_records(app, reach);
    app.add_option("--bad-records", reach.bad_records, "What a bad record in JSON or CSV leads to")
        ->type_name("refuse|skip")
        ->check(CLI::IsMember({"refuse", "skip"}).description(""))
        ->capture_default_str();
    add_note(app,
             "An INPUT is a CCR, JSON or CSV file (plain, gzip or bzip2), - for standard input, an http(s) URL or "
             "rtr://HOST:PORT.");
}

void add_filters(CLI::App& app, Selectors& selectors) {
    add_optional(app, "--prefix", selectors.prefix, "Only VRPs that cover this or lie inside it")->type_name("PREFIX");
    add_optional(app, "--asn", selectors.asn, "Only records that name this AS")->type_name("AS");
}

void add_bare_filters(CLI::App& app, Selectors& selectors) {
    app.add_option("PREFIX-OR-AS", selectors.bare, "The same as --prefix or --asn")->type_name("");
    add_filters(app, selectors);
}

void add_role(CLI::App& app, std::optional<Role>& role) {
    add_choice(app, "--from", role, "What the neighbour is to you; a path is checked as from a provider by default");
}

void add_route_file_flags(CLI::App& app, RouteFileFlags& route_file) {
    add_optional(app, "--origin", route_file.origin, "The origin of the routes, if the file has only prefixes")
        ->type_name("AS");
    add_repeatable(app, "--local-as", route_file.local_ases, "The AS of the router that has the routes; repeatable")
        ->type_name("AS");
}

void add_aspa_enforced(CLI::App& app, bool& enforced) {
    app.add_flag("--aspa-enforced", enforced, "An invalid path makes a route invalid");
}

void add_at(CLI::App& app, LiveOptions& options) {
    add_time(app, "--at", options.at, "As it was served then, such as 02:10, 3d or 2026-12-22");
}

void add_period(CLI::App& app, LiveOptions& options) {
    add_time(app, "--since", options.since, "From then on, such as 02:10, 3d or 2026-12-22");
    add_time(app, "--until", options.until, "Up to then; a date includes that whole day", parse_end_time);
    app.add_flag("--follow", options.follow, "Wait for more; with --json, one object a line");
}

CLI::Option* add_format_and_output(CLI::App& app, std::optional<api::Format>& to, std::string& output) {
    app.add_option("-o,--output", output, "Instead of standard output; gzip if it ends in .gz")->type_name("FILE");
    return add_choice(app, "--to", to, "The format");
}

}  // namespace ccrtrd::ctl
