// The options of the commands that ask the daemon.

#include "cli/options.hpp"
#include "live/exception.hpp"
#include "live/held.hpp"
#include "live/validate.hpp"
#include "live/what_if.hpp"

namespace ccrtrd::ctl {
namespace {

void add_routes(CLI::App& program, Invocation& call) {
    auto [app, options] = add_command(program, call, "routes", "List your own routes and their verdicts", list_routes);
    app.add_option("PREFIX-OR-AS", options.selectors.bare, "The same as --prefix or --asn")->type_name("");
    app.add_flag("--invalid", options.invalid, "Only the invalid ones");
    app.add_flag("--aspa-invalid", options.aspa_invalid, "Only those with an invalid path, enforced or not");
    add_optional(app, "--prefix", options.selectors.prefix, "Only routes that cover this or lie inside it")
        ->type_name("PREFIX");
    add_optional(app, "--asn", options.selectors.asn, "Only routes of this origin")->type_name("AS");
    add_optional(app, "--peer", options.peer, "Only routes from this neighbour")->type_name("ADDRESS");
}

void add_state_commands(CLI::App& program, Invocation& call) {
    add_command(program, call, "status", "Show health, each problem with its remedy, the table and the sources",
                status);
    add_command(program, call, "check", "Give the health in one line, with the exit status of a monitoring plugin",
                check);
    add_command(program, call, "routers", "List the routers, and those that are absent or refused", routers);
    add_command(program, call, "repositories", "List the RPKI repositories behind the table, those in trouble first",
                repositories);
    add_routes(program, call);

    const Command waiting =
        add_command(program, call, "held", "List what is held or passed over, and what accept would do", held);
    add_optional(waiting.app, "--id", waiting.options.id,
                 "Only the records of this hold, and what accepting this ID would do")
        ->type_name("ID");
    add_bare_filters(waiting.app, waiting.options.selectors);

    const Command shown = add_command(program, call, "show", "List the VRPs, ASPAs and router keys being served", show);
    add_bare_filters(shown.app, shown.options.selectors);
    add_at(shown.app, shown.options);

    const Command exported = add_command(program, call, "export",
                                         "Write the table as served, as a file for a cache or a router", export_table);
    add_format_and_output(exported.app, exported.options.to, exported.options.output);
    add_at(exported.app, exported.options);
}

void add_route(CLI::App& app, RouteOptions& options, const char* summary) {
    app.add_option("ROUTE", options.route, summary)->type_name("");
    add_role(app, options.from);
    add_at(app, options);
}

void add_validate(CLI::App& program, Invocation& call) {
    auto [app, options] = add_command(
        program, call, "validate",
        "Give the verdict of a route, a path or a file of routes; needs no daemon with --against", validate);
    add_route(app, options, "A prefix, and then its origin AS or its path, the neighbour first");
    add_optional(app, "--routes", options.routes,
                 "In place of ROUTE: an MRT dump, a list, or a folder's newest file; - is standard input")
        ->type_name("FILE");
    add_route_file_flags(app, options.route_file);
    add_optional(app, "--against", options.against, "Judge by this table, with no daemon")->type_name("INPUT");
    add_repeatable(app, "--slurm", options.slurm, "Apply the rules of this file, folder or URL to it; repeatable")
        ->type_name("FILE");
    app.add_flag("--strict", options.strict, "Exit with status 1 if a route is invalid, or the file has none");
    add_aspa_enforced(app, options.aspa_enforced);
    add_reach(app, options.reach);
}

void add_explaining_commands(CLI::App& program, Invocation& call) {
    const Command explained =
        add_command(program, call, "why", "Explain a route's verdict: since when, and what caused it", why);
    add_route(explained.app, explained.options, "A prefix, and then perhaps its origin AS or its path");
    add_validate(program, call);

    const Command changed =
        add_command(program, call, "changes", "Show what came and went, when, and what it did to your routes", changes);
    add_bare_filters(changed.app, changed.options.selectors);
    add_period(changed.app, changed.options);
    changed.app.add_flag("--summary", changed.options.summary, "One line for each change, with no records");

    const Command happened =
        add_command(program, call, "events", "Show all else that happened: holds, refusals, switches, starts", events);
    add_period(happened.app, happened.options);
}

void add_own_commands(CLI::App& program, Invocation& call) {
    auto [app, options] = add_command(
        program, call, "what-if", "Try a ROA, an ASPA or a SLURM file before it exists; it changes nothing", what_if);
    add_repeatable(app, "--add", options.add, R"(A VRP to add, such as "192.0.2.0/22-24 AS64496"; repeatable)")
        ->type_name("VRP");
    add_repeatable(app, "--remove", options.remove, "A VRP to remove; repeatable")->type_name("VRP");
    add_repeatable(app, "--aspa", options.aspa, "An ASPA to publish in place of the customer's present one; repeatable")
        ->type_name("CUSTOMER:PROVIDER,...");
    add_optional(app, "--slurm", options.slurm, "Rules to add to those in force")->type_name("FILE");
    add_optional(app, "--against", options.against, "Try it on this table, with no daemon")->type_name("INPUT");
    add_optional(app, "--routes", options.routes, "With --against, the routes to judge")->type_name("FILE");
    add_route_file_flags(app, options.route_file);
    add_role(app, options.from);
    add_aspa_enforced(app, options.aspa_enforced);
    add_reach(app, options.reach);
    add_command(program, call, "aspa", "Compare your ASPA with your providers, and your customers' ASPAs with you",
                aspa);
}

void add_dry_run(const Command<ExceptionOptions>& command) {
    command.app.add_flag("--dry-run", command.options.dry_run, "Only print what would change");
}

void add_term(const Command<ExceptionOptions>& command) {
    const auto& [app, options] = command;
    app.add_option("--for", options.duration, "When it ends by itself, such as 30m, 2h or 3d")
        ->type_name("DURATION")
        ->required();
    add_optional(app, "--comment", options.comment, "Why, for the list and the journal");
    app.add_flag("--force", options.force, "Even if it removes over 1000 VRPs, is very wide, or cuts off a prefix");
    add_dry_run(command);
}

void add_exception_commands(CLI::App& program, Invocation& call) {
    CLI::App& parent = *program.add_subcommand("exception", "Allow a route or ignore records, for a time");
    parent.footer("For example: ccrtrctl exception allow 192.0.2.0/24 AS64496 --for 2h --dry-run");

    const Command allow = add_command(parent, call, "allow", "Make a route valid, by adding a VRP", allow_route);
    allow.app.add_option("ROUTE", allow.options.selectors.bare, "A prefix and its origin AS")->type_name("");
    add_optional(allow.app, "--max-length", allow.options.max_length, "Allow longer prefixes too, up to this length")
        ->type_name("N");
    add_term(allow);

    const Command ignore = add_command(parent, call, "ignore", "Keep VRPs or an ASPA from the routers", ignore_records);
    Selectors& ignored = ignore.options.selectors;
    ignore.app.add_option("PREFIX-OR-AS", ignored.bare, "The same as --prefix or --asn")->type_name("");
    add_optional(ignore.app, "--prefix", ignored.prefix,
                 "The VRPs for this prefix or inside it, but not those that cover it")
        ->type_name("PREFIX");
    add_optional(ignore.app, "--asn", ignored.asn, "The VRPs of this AS; with --prefix, only those there")
        ->type_name("AS");
    add_optional(ignore.app, "--aspa", ignore.options.aspa, "The ASPA of this AS")->type_name("CUSTOMER");
    add_term(ignore);

    const Command list = add_command(parent, call, "list", "List those in force", list_exceptions);
    list.app.add_option("ID", list.options.ids, "Only these")->type_name("");
    list.app.add_flag("--slurm", list.options.slurm, "Print them as a SLURM file, to make them permanent");

    const Command remove = add_command(parent, call, "remove", "End one now", remove_exception);
    remove.app.add_option("ID", remove.options.id, "Its number in the list")->type_name("")->required();
    add_dry_run(remove);
}

void add_hold_commands(CLI::App& program, Invocation& call) {
    constexpr const char* id_summary = "As ccrtrctl held lists it; not needed if there is only one";
    const Command accepted =
        add_command(program, call, "accept", "Publish a held loss, or a file that is refused or passed over", accept);
    add_optional(accepted.app, "ID", accepted.options.id, id_summary)->type_name("");

    const Command extended =
        add_command(program, call, "hold", "Keep a held loss from being confirmed for a while longer", extend_hold);
    add_optional(extended.app, "ID", extended.options.id, id_summary)->type_name("");
    extended.app.add_option("--for", extended.options.duration, "How much longer, such as 30m or 4h")
        ->type_name("DURATION")
        ->required();
}

}  // namespace

// A new command takes the heading that its parent has at that moment.
void add_daemon_commands(CLI::App& program, Invocation& invocation) {
    add_state_commands(*program.group("See how things stand"), invocation);
    add_explaining_commands(*program.group("Explain a route or a change"), invocation);
    add_own_commands(*program.group("Check your own ROAs and ASPA"), invocation);
    add_exception_commands(*program.group("Act, on the daemon's machine"), invocation);
    add_hold_commands(program, invocation);
    add_command(program, invocation, "reload", "Read the sources, SLURM and the config again", reload);
}

}  // namespace ccrtrd::ctl
