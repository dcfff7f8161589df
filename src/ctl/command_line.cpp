// Each command with its options, in the order of --help.
#include "ccrtrd/base/text.hpp"
#include "flags.hpp"
#include "live.hpp"
#include "shared_flags.hpp"
#include "toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

class CommandLine {
public:
    CommandLine() {
        Flags program = parser_.program();
        program.add("--control", "PATH|URL", control_, "The daemon's control socket, or its --http as http://HOST:PORT")
            .from_environment("CCRTRD_CONTROL")
            .show_default();
        program.note("ccrtrctl help COMMAND lists a command's options.");
        program.note("Exit status: 0 fine or same, 1 differs or unhealthy, 2 trouble.");

        parser_.begin_group("See how things stand");
        add_state_commands();
        parser_.begin_group("Explain a route or a change");
        add_explaining_commands();
        parser_.begin_group("Act, on the daemon's machine");
        add_live("accept", "Publish the withdrawals or the file that is waiting", accept);
        add_live("reload", "Read the sources, SLURM and the config again", reload);
        parser_.begin_group("Work on files and caches, with no daemon");
        add_inspect();
        add_diff();
        add_compare();
        add_timeline();
        add_convert();
        add_merge();
        add_prefix_list();
        parser_.begin_group("Other");
        add_pipe();
        add_help();
    }

    Exit run(const std::vector<std::string>& arguments) { return parser_.run(arguments); }

private:
    template <class Options>
    Command<Options> add_live(const char* name, const char* summary, Exit (*action)(const Options&),
                              std::optional<Flags> parent = {}) {
        const auto with_control = [this, action](Options& options) {
            options.control = control_;
            return action(options);
        };
        Command<Options> command = parser_.add<Options>(name, summary, with_control, parent);
        command.flags.flag("--json", command.options.json, "Print the API's JSON");
        return command;
    }

    void add_state_commands() {
        add_live("status", "Show health, each problem with its remedy, the table and the sources", status);
        add_live("routers", "List the routers, those furthest behind first", routers);

        Command shown = add_live("show", "List the VRPs, ASPAs and router keys being served", show);
        add_bare_filters(shown.flags, shown.options.selectors);
        add_at(shown.flags, shown.options);

        Command exported = add_live("export", "Write the table as served, as CCR, JSON or CSV", export_table);
        add_format_and_output(exported.flags, exported.options.to, exported.options.output);
        add_at(exported.flags, exported.options);
    }

    void add_explaining_commands() {
        Command explained = add_live("why", "Explain a route's verdict: since when, and what caused it", why);
        explained.flags.add("ROUTE", "", explained.options.selectors.bare, "A prefix, and perhaps its origin AS");
        add_at(explained.flags, explained.options);

        Command judged = add_live("validate", "Give a route's RFC 6811 verdict, and the VRPs behind it", validate);
        judged.flags.add("ROUTE", "", judged.options.selectors.bare, "A prefix, and its origin AS");
        add_at(judged.flags, judged.options);

        Command changed = add_live("changes", "Show what came and went, at which serial and time", changes);
        add_bare_filters(changed.flags, changed.options.selectors);
        add_period(changed.flags, changed.options);

        Command happened = add_live("events", "Show all else that happened: waits, refusals, switches, starts", events);
        add_period(happened.flags, happened.options);
    }

    void add_inspect() {
        auto [flags, options] =
            parser_.add<InspectOptions>("inspect", "Verify inputs, and print their aspects and hashes", inspect);
        flags.add("INPUT", "", options.inputs, "").required();
        flags.flag("--records", options.records, "Print every record too");
        flags.flag("--strict", options.strict, "Fail if the CCR is not canonical");
        flags.flag("--json", options.json, "Print every field as JSON");
        add_reach(flags, options.reach);
    }

    void add_diff() {
        auto [flags, options] =
            parser_.add<DiffOptions>("diff", "Print what differs in the aspects that two inputs have", diff);
        flags.add("FIRST", "", options.first, "An INPUT").required();
        flags.add("SECOND", "", options.second, "An INPUT").required();
        flags.add("--slurm", "FILE", options.slurm,
                  "Apply the rules of this file, folder or URL to the second; repeatable");
        add_filters(flags, options.selectors);
        flags.flag("--summary", options.summary, "Leave out the records");
        flags.flag("--json", options.json, "Print JSON");
        add_reach(flags, options.reach);
    }

    void add_compare() {
        auto [flags, options] =
            parser_.add<CompareOptions>("compare", "Group inputs by digest, and say how the groups differ", compare);
        flags.add("INPUT", "", options.inputs, "").required();
        flags.flag("--json", options.json, "Print JSON");
        add_reach(flags, options.reach);
    }

    void add_timeline() {
        auto [flags, options] = parser_.add<TimelineOptions>(
            "timeline", "Show what came and went across an archive of CCR files", timeline);
        flags.add("FILE-OR-FOLDER", "", options.places, "A folder stands for every *.ccr and *.ccr.gz below it")
            .required();
        add_filters(flags, options.selectors);
        flags.flag("--json", options.json, "Print JSON");
        add_max_records(flags, options.reach);
    }

    void add_convert() {
        auto [flags, options] =
            parser_.add<ConvertOptions>("convert", "Write canonical CCR, or rpki-client's JSON or CSV", convert);
        flags.add("INPUT", "", options.input, "").required();
        add_format_and_output(flags, options.to, options.output).required();
        flags.add("--slurm", "FILE", options.slurm, "Apply the rules of this file, folder or URL; repeatable");
        add_reach(flags, options.reach);
    }

    void add_merge() {
        auto [flags, options] =
            parser_.add<MergeOptions>("merge", "Write one CCR with the newest manifest of each issuer", merge);
        flags.add("INPUT", "", options.inputs, "").required();
        flags.add("-o,--output", "FILE", options.output, "gzip if it ends in .gz; - is standard output").required();
        add_reach(flags, options.reach);
    }

    void add_prefix_list() {
        auto [flags, options] = parser_.add<PrefixListOptions>(
            "prefix-list", "Decode Signed Prefix Lists, and audit them against VRPs", prefix_list);
        flags.add("FILE", "", options.files, "A signed object, or its bare content").required();
        flags.add("--ca", "FILE", options.ca, "Check the chain to these DER or PEM certificates; repeatable");
        flags.add("--against", "INPUT", options.against, "Give each prefix its verdict under these VRPs");
        flags.flag("--json", options.json, "Print JSON");
        add_reach(flags, options.reach);
    }

    void add_pipe() {
        auto [flags, options] =
            parser_.add<PipeOptions>("pipe", "Join standard input and output to a listener, for sshd", pipe);
        flags.add("ADDR:PORT", "", options.address, "").required();
        flags.flag("--no-proxy-header", options.no_proxy_header, "Do not pass on the address in $SSH_CONNECTION");
    }

    void add_help() {
        using Words = std::vector<std::string>;
        auto [flags, words] = parser_.add<Words>("help", "List the commands, or the options of one",
                                                 [this](const Words& command) { return parser_.print_help(command); });
        flags.add("COMMAND", "", words, "");
    }

    std::string control_ = default_control;
    Parser parser_;
};

// An AS is often written "AS 64496", which the shell cuts in two.
std::vector<std::string> arguments_of(int argc, const char* const* argv) {
    std::vector<std::string> arguments;
    for (int i = 1; i < argc; ++i) add_word(arguments, argv[i]);
    return arguments;
}

}  // namespace

Exit run_command_line(int argc, const char* const* argv) {
    try {
        const Exit exit = CommandLine().run(arguments_of(argc, argv));
        flush_out();
        return exit;
    } catch (const std::bad_alloc&) {
        complain("out of memory");
    } catch (const std::exception& trouble) {
        complain(trouble.what());
    }
    return Exit::trouble;
}

}  // namespace ccrtrd::ctl
