// The options of the commands that need no daemon.

#include "cli/options.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

template <class Value>
void add_required(CLI::App& app, const char* name, Value& value, const char* summary = "") {
    app.add_option(name, value, summary)->type_name("")->required();
}

void add_inspect(CLI::App& program, Invocation& call) {
    auto [app, options] =
        add_command(program, call, "inspect", "Verify inputs, and print their aspects and hashes", inspect);
    add_required(app, "INPUT", options.inputs);
    app.add_flag("--records", options.records, "Print every record too");
    app.add_flag("--strict", options.strict, "Fail if the CCR is not canonical");
    app.add_flag("--json", options.json, "Print every field as JSON");
    add_reach(app, options.reach);
}

void add_diff(CLI::App& program, Invocation& call) {
    auto [app, options] =
        add_command(program, call, "diff", "Print what differs in the aspects that two inputs have", diff);
    add_required(app, "FIRST", options.first, "An INPUT");
    add_required(app, "SECOND", options.second, "An INPUT");
    add_repeatable(app, "--slurm", options.slurm,
                   "Apply the rules of this file, folder or URL to the second; repeatable")
        ->type_name("FILE");
    add_optional(app, "--routes", options.routes, "Add what going from the first to the second does to these routes")
        ->type_name("FILE");
    add_route_file_flags(app, options.route_file);
    add_role(app, options.from);
    add_aspa_enforced(app, options.aspa_enforced);
    add_filters(app, options.selectors);
    app.add_flag("--summary", options.summary, "Leave out the records");
    app.add_flag("--json", options.json, "Print JSON");
    add_reach(app, options.reach);
}

void add_compare(CLI::App& program, Invocation& call) {
    auto [app, options] =
        add_command(program, call, "compare", "Group inputs by digest, and say how the groups differ", compare);
    add_required(app, "INPUT", options.inputs);
    app.add_flag("--json", options.json, "Print JSON");
    add_reach(app, options.reach);
}

void add_timeline(CLI::App& program, Invocation& call) {
    auto [app, options] =
        add_command(program, call, "timeline", "Show what came and went across an archive of CCR files", timeline);
    add_required(app, "FILE-OR-FOLDER", options.places, "A folder stands for every *.ccr and *.ccr.gz below it");
    add_filters(app, options.selectors);
    app.add_flag("--json", options.json, "Print JSON");
    add_max_records(app, options.reach);
}

void add_convert(CLI::App& program, Invocation& call) {
    auto [app, options] = add_command(program, call, "convert",
                                      "Write canonical CCR, JSON, CSV, SLURM, or a table for a router", convert);
    add_required(app, "INPUT", options.input);
    add_format_and_output(app, options.to, options.output)->required();
    add_repeatable(app, "--slurm", options.slurm, "Apply the rules of this file, folder or URL; repeatable")
        ->type_name("FILE");
    add_reach(app, options.reach);
}

void add_merge(CLI::App& program, Invocation& call) {
    auto [app, options] =
        add_command(program, call, "merge", "Write one CCR with the newest manifest of each issuer", merge);
    add_required(app, "INPUT", options.inputs);
    app.add_option("-o,--output", options.output, "gzip if it ends in .gz; - is standard output")
        ->type_name("FILE")
        ->required();
    add_reach(app, options.reach);
}

void add_prefix_list(CLI::App& program, Invocation& call) {
    auto [app, options] = add_command(program, call, "prefix-list",
                                      "Decode Signed Prefix Lists, and audit them against VRPs", prefix_list);
    add_required(app, "FILE", options.files, "A signed object, or its bare content");
    add_repeatable(app, "--ca", options.ca, "Check the chain to these DER or PEM certificates; repeatable")
        ->type_name("FILE");
    add_optional(app, "--against", options.against, "Give each prefix its verdict under these VRPs")
        ->type_name("INPUT");
    app.add_flag("--json", options.json, "Print JSON");
    add_reach(app, options.reach);
}

}  // namespace

void add_toolbox_commands(CLI::App& program, Invocation& invocation) {
    program.group("Work on files and caches, with no daemon");
    for (const auto add : {add_inspect, add_diff, add_compare, add_timeline, add_convert, add_merge, add_prefix_list}) {
        add(program, invocation);
    }
}

}  // namespace ccrtrd::ctl
