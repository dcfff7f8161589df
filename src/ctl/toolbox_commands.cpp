// The options of the commands that need no daemon.
#include "commands.hpp"
#include "shared_flags.hpp"

namespace ccrtrd::ctl {
namespace {

void add_inspect(Parser& parser) {
    auto [flags, options] =
        parser.add<InspectOptions>("inspect", "Verify inputs, and print their aspects and hashes", inspect);
    flags.add("INPUT", "", options.inputs, "").required();
    flags.flag("--records", options.records, "Print every record too");
    flags.flag("--strict", options.strict, "Fail if the CCR is not canonical");
    flags.flag("--json", options.json, "Print every field as JSON");
    add_reach(flags, options.reach);
}

void add_diff(Parser& parser) {
    auto [flags, options] =
        parser.add<DiffOptions>("diff", "Print what differs in the aspects that two inputs have", diff);
    flags.add("FIRST", "", options.first, "An INPUT").required();
    flags.add("SECOND", "", options.second, "An INPUT").required();
    flags.add("--slurm", "FILE", options.slurm,
              "Apply the rules of this file, folder or URL to the second; repeatable");
    flags.add("--routes", "FILE", options.routes, "Add what going from the first to the second does to these routes");
    add_route_file_flags(flags, options.route_file);
    add_role(flags, options.from);
    add_aspa_enforced(flags, options.aspa_enforced);
    add_filters(flags, options.selectors);
    flags.flag("--summary", options.summary, "Leave out the records");
    flags.flag("--json", options.json, "Print JSON");
    add_reach(flags, options.reach);
}

void add_compare(Parser& parser) {
    auto [flags, options] =
        parser.add<CompareOptions>("compare", "Group inputs by digest, and say how the groups differ", compare);
    flags.add("INPUT", "", options.inputs, "").required();
    flags.flag("--json", options.json, "Print JSON");
    add_reach(flags, options.reach);
}

void add_timeline(Parser& parser) {
    auto [flags, options] =
        parser.add<TimelineOptions>("timeline", "Show what came and went across an archive of CCR files", timeline);
    flags.add("FILE-OR-FOLDER", "", options.places, "A folder stands for every *.ccr and *.ccr.gz below it").required();
    add_filters(flags, options.selectors);
    flags.flag("--json", options.json, "Print JSON");
    add_max_records(flags, options.reach);
}

void add_convert(Parser& parser) {
    auto [flags, options] =
        parser.add<ConvertOptions>("convert", "Write canonical CCR, or rpki-client's JSON or CSV", convert);
    flags.add("INPUT", "", options.input, "").required();
    add_format_and_output(flags, options.to, options.output).required();
    flags.add("--slurm", "FILE", options.slurm, "Apply the rules of this file, folder or URL; repeatable");
    add_reach(flags, options.reach);
}

void add_merge(Parser& parser) {
    auto [flags, options] =
        parser.add<MergeOptions>("merge", "Write one CCR with the newest manifest of each issuer", merge);
    flags.add("INPUT", "", options.inputs, "").required();
    flags.add("-o,--output", "FILE", options.output, "gzip if it ends in .gz; - is standard output").required();
    add_reach(flags, options.reach);
}

void add_prefix_list(Parser& parser) {
    auto [flags, options] = parser.add<PrefixListOptions>(
        "prefix-list", "Decode Signed Prefix Lists, and audit them against VRPs", prefix_list);
    flags.add("FILE", "", options.files, "A signed object, or its bare content").required();
    flags.add("--ca", "FILE", options.ca, "Check the chain to these DER or PEM certificates; repeatable");
    flags.add("--against", "INPUT", options.against, "Give each prefix its verdict under these VRPs");
    flags.flag("--json", options.json, "Print JSON");
    add_reach(flags, options.reach);
}

}  // namespace

void add_toolbox_commands(Parser& parser) {
    parser.begin_group("Work on files and caches, with no daemon");
    add_inspect(parser);
    add_diff(parser);
    add_compare(parser);
    add_timeline(parser);
    add_convert(parser);
    add_merge(parser);
    add_prefix_list(parser);
}

}  // namespace ccrtrd::ctl
