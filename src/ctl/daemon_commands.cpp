// The options of the commands that ask the daemon.
#include "commands.hpp"
#include "exception.hpp"
#include "held.hpp"
#include "shared_flags.hpp"
#include "validate.hpp"

namespace ccrtrd::ctl {
namespace {

// Adds commands that have --json and heed --control.
class DaemonCommands {
public:
    DaemonCommands(Parser& parser, const std::string& control) : parser_(parser), control_(control) {}

    template <class Options>
    Command<Options> add(const char* name, const char* summary, Exit (*action)(const Options&),
                         std::optional<Flags> parent = {}) {
        const auto with_control = [&control = control_, action](Options& options) {
            options.control = control;
            return action(options);
        };
        Command<Options> command = parser_.add<Options>(name, summary, with_control, parent);
        command.flags.flag("--json", command.options.json, "Print JSON");
        return command;
    }

private:
    Parser& parser_;
    const std::string& control_;
};

void add_state_commands(DaemonCommands& commands) {
    commands.add("status", "Show health, each problem with its remedy, the table and the sources", status);
    commands.add("routers", "List the routers, and those that are absent or refused", routers);

    Command listed = commands.add("routes", "List your own routes and their verdicts", list_routes);
    listed.flags.add("PREFIX-OR-AS", "", listed.options.selectors.bare, "The same as --prefix or --asn");
    listed.flags.flag("--invalid", listed.options.invalid, "Only the invalid ones");
    listed.flags.flag("--aspa-invalid", listed.options.aspa_invalid,
                      "Only those with an invalid path, enforced or not");
    listed.flags.add("--prefix", "PREFIX", listed.options.selectors.prefix,
                     "Only routes that cover this or lie inside it");
    listed.flags.add("--asn", "AS", listed.options.selectors.asn, "Only routes of this origin");
    listed.flags.add("--peer", "ADDRESS", listed.options.peer, "Only routes from this neighbour");

    Command waiting = commands.add("held", "List what is held or passed over, and what accept would do", held);
    waiting.flags.add("--id", "ID", waiting.options.id,
                      "Only the records of this hold, and what accepting this ID would do");
    add_bare_filters(waiting.flags, waiting.options.selectors);

    Command shown = commands.add("show", "List the VRPs, ASPAs and router keys being served", show);
    add_bare_filters(shown.flags, shown.options.selectors);
    add_at(shown.flags, shown.options);

    Command exported = commands.add("export", "Write the table as served, as CCR, JSON or CSV", export_table);
    add_format_and_output(exported.flags, exported.options.to, exported.options.output);
    add_at(exported.flags, exported.options);
}

void add_route(Flags flags, RouteOptions& options, const char* summary) {
    flags.add("ROUTE", "", options.route, summary);
    add_role(flags, options.from);
    add_at(flags, options);
}

void add_validate(DaemonCommands& commands) {
    auto [flags, options] = commands.add(
        "validate", "Give the verdict of a route, a path or a file of routes; needs no daemon with --against",
        validate);
    add_route(flags, options, "A prefix, and then its origin AS or its path, the neighbour first");
    flags.add("--routes", "FILE", options.routes,
              "In place of ROUTE: an MRT dump, a list, or a folder's newest file; - is standard input");
    add_route_file_flags(flags, options.route_file);
    flags.add("--against", "INPUT", options.against, "Judge by this table, with no daemon");
    flags.add("--slurm", "FILE", options.slurm, "Apply the rules of this file, folder or URL to it; repeatable");
    flags.flag("--strict", options.strict, "Exit with status 1 if a route is invalid, or the file has none");
    add_aspa_enforced(flags, options.aspa_enforced);
    add_reach(flags, options.reach);
}

void add_explaining_commands(DaemonCommands& commands) {
    Command explained = commands.add("why", "Explain a route's verdict: since when, and what caused it", why);
    add_route(explained.flags, explained.options, "A prefix, and then perhaps its origin AS or its path");
    add_validate(commands);

    Command changed = commands.add("changes", "Show what came and went, when, and what it did to your routes", changes);
    add_bare_filters(changed.flags, changed.options.selectors);
    add_period(changed.flags, changed.options);

    Command happened = commands.add("events", "Show all else that happened: holds, refusals, switches, starts", events);
    add_period(happened.flags, happened.options);
}

void add_dry_run(Command<ExceptionOptions>& command) {
    command.flags.flag("--dry-run", command.options.dry_run, "Only print what would change");
}

void add_term(Command<ExceptionOptions>& command) {
    command.flags.add("--for", "DURATION", command.options.duration, "When it ends by itself, such as 30m, 2h or 3d")
        .required();
    command.flags.add("--comment", "TEXT", command.options.comment, "Why, for the list and the journal");
    command.flags.flag("--force", command.options.force,
                       "Even if it removes over 1000 VRPs, is very wide, or cuts off a prefix");
    add_dry_run(command);
}

void add_exception_commands(DaemonCommands& commands, Flags parent) {
    parent.note("For example: ccrtrctl exception allow 192.0.2.0/24 AS64496 --for 2h --dry-run");

    Command allow = commands.add("allow", "Make a route valid, by adding a VRP", allow_route, parent);
    allow.flags.add("ROUTE", "", allow.options.selectors.bare, "A prefix and its origin AS");
    allow.flags.add("--max-length", "N", allow.options.max_length, "Allow longer prefixes too, up to this length");
    add_term(allow);

    Command ignore = commands.add("ignore", "Keep VRPs or an ASPA from the routers", ignore_records, parent);
    ignore.flags.add("PREFIX-OR-AS", "", ignore.options.selectors.bare, "The same as --prefix or --asn");
    ignore.flags.add("--prefix", "PREFIX", ignore.options.selectors.prefix,
                     "The VRPs for this prefix or inside it, but not those that cover it");
    ignore.flags.add("--asn", "AS", ignore.options.selectors.asn,
                     "The VRPs of this AS; with --prefix, only those there");
    ignore.flags.add("--aspa", "CUSTOMER", ignore.options.aspa, "The ASPA of this AS");
    add_term(ignore);

    Command list = commands.add("list", "List those in force", list_exceptions, parent);
    list.flags.add("ID", "", list.options.ids, "Only these");
    list.flags.flag("--slurm", list.options.slurm, "Print them as a SLURM file, to make them permanent");

    Command remove = commands.add("remove", "End one now", remove_exception, parent);
    remove.flags.add("ID", "", remove.options.id, "Its number in the list").required();
    add_dry_run(remove);
}

void add_hold_commands(DaemonCommands& commands) {
    constexpr const char* id_summary = "As ccrtrctl held lists it; not needed if there is only one";
    Command accepted = commands.add("accept", "Publish a held loss, or a file that is refused or passed over", accept);
    accepted.flags.add("ID", "", accepted.options.id, id_summary);

    Command extended = commands.add("hold", "Keep a held loss from being confirmed for a while longer", extend_hold);
    extended.flags.add("ID", "", extended.options.id, id_summary);
    extended.flags.add("--for", "DURATION", extended.options.duration, "How much longer, such as 30m or 4h").required();
}

}  // namespace

void add_daemon_commands(Parser& parser, const std::string& control) {
    DaemonCommands commands(parser, control);
    parser.begin_group("See how things stand");
    add_state_commands(commands);
    parser.begin_group("Explain a route or a change");
    add_explaining_commands(commands);
    parser.begin_group("Act, on the daemon's machine");
    add_exception_commands(commands, parser.add_parent("exception", "Allow a route or ignore records, for a time"));
    add_hold_commands(commands);
    commands.add("reload", "Read the sources, SLURM and the config again", reload);
}

}  // namespace ccrtrd::ctl
