// The only file of ccrtrctl that includes CLI11, which is slow to compile.
#include <functional>
#include <map>

#include <CLI/CLI.hpp>

#include "ccrtrd/base/text.hpp"
#include "live.hpp"
#include "toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "ccrtrctl " CCRTRD_VERSION);
        app_.add_option("--control", control_, "The daemon's control socket")
            ->type_name("PATH")
            ->envname("CCRTRD_CONTROL")
            ->capture_default_str();
        app_.require_subcommand(0, 1)->fallthrough()->footer(
            "An INPUT is a CCR, JSON or CSV file (gzip or not), - for standard input, an http(s) URL or "
            "rtr://HOST:PORT.\n"
            "A TIME is 2026-12-22T02:10:00Z, \"2026-12-22 02:10\", 02:10 (the last one) or 3d (ago); UTC unless it has "
            "an offset.\n"
            "Exit status: 0 fine or same, 1 differs or unhealthy, 2 trouble.");
        add_live_commands();
        add_inspect();
        add_diff();
        add_timeline();
        add_convert();
        add_merge();
        add_prefix_list();
        add_pipe();
    }

    Exit run(int argc, const char* const* argv) {
        try {
            app_.parse(argc, argv);
        } catch (const CLI::Success& request) {
            std::ostringstream text;
            app_.exit(request, text);
            write_out(text.str());
            return Exit::fine;
        } catch (const CLI::ParseError& error) {
            throw Trouble("{}", explain(error));
        }
        if (app_.get_subcommands().empty()) throw Trouble("a command is missing; see ccrtrctl --help");
        return actions_.at(app_.get_subcommands().front()->get_name())();
    }

private:
    template <class Options>
    struct Command {
        CLI::App& flags;
        Options& options;
    };

    // The caller binds flags to the options, which `action` gets if this is the command given.
    template <class Options>
    Command<Options> add(const char* name, const char* summary, Exit (*action)(const Options&)) {
        const auto options = std::make_shared<Options>();
        actions_[name] = [options, action] { return action(*options); };
        return {*app_.add_subcommand(name, summary), *options};
    }

    static void add_max_records(CLI::App& flags, Reach& reach) {
        flags.add_option("--max-records", reach.max_records, "Refuse an input with more, duplicates included")
            ->type_name("N")
            ->capture_default_str();
    }

    static void add_reach(CLI::App& flags, Reach& reach) {
        flags.add_option("--timeout", reach.timeout, "How long a URL or a cache may take")
            ->type_name("DURATION")
            ->capture_default_str();
        flags
            .add_option("--tls-ca", reach.tls_ca,
                        "Trust these PEM certificates for https and rtr+tls, not the system's")
            ->type_name("FILE");
        flags
            .add_option("--tls-certificate", reach.tls_certificate,
                        "Show this PEM certificate to an https or rtr+tls server")
            ->type_name("FILE");
        flags.add_option("--tls-key", reach.tls_key, "The key of that certificate")->type_name("FILE");
        add_max_records(flags, reach);
        flags.add_option("--bad-records", reach.bad_records, "What a bad record in JSON or CSV leads to")
            ->check(CLI::IsMember({"refuse", "skip"}))
            ->capture_default_str();
    }

    static void add_files(CLI::App& flags, const char* name, std::vector<std::string>& files, const char* summary) {
        flags.add_option(name, files, summary)->type_name("FILE")->allow_extra_args(false);
    }

    Command<LiveOptions> add_live(const char* name, const char* summary, Exit (*action)(const LiveOptions&)) {
        const Command command = add(name, summary, action);
        command.flags.add_flag("--json", command.options.json, "Print the API's JSON");
        command.flags.callback([this, &options = command.options] { options.control = control_; });
        return command;
    }

    static void add_filters(CLI::App& flags, Selectors& selectors) {
        flags.add_option("--prefix", selectors.prefix, "Only VRPs that cover this or lie inside it")
            ->type_name("PREFIX");
        flags.add_option("--asn", selectors.asn, "Only records that name this AS")->type_name("AS");
    }

    static void add_bare_filters(const Command<LiveOptions>& command) {
        command.flags.add_option("PREFIX-OR-AS", command.options.selectors.bare, "The same as --prefix or --asn");
        add_filters(command.flags, command.options.selectors);
    }

    static void add_time(CLI::App& flags, const char* name, std::optional<Time>& time, const char* summary) {
        const auto set = [name, &time](const std::string& text) {
            time = need(parse_time(text, Now::read().wall), name);
        };
        flags.add_option_function<std::string>(name, set, summary)->type_name("TIME");
    }

    static void add_at(const Command<LiveOptions>& command) {
        add_time(command.flags, "--at", command.options.at, "As it was served then, such as 02:10, 3d or 2026-12-22");
    }

    static void add_period(const Command<LiveOptions>& command) {
        add_time(command.flags, "--since", command.options.since, "From then on, such as 02:10, 3d or 2026-12-22");
        add_time(command.flags, "--until", command.options.until, "Up to then");
        command.flags.add_flag("--follow", command.options.follow, "Wait for more; with --json, one object a line");
    }

    // Returns the AS, which the caller may require.
    static CLI::Option* add_route(const Command<LiveOptions>& command) {
        add_at(command);
        command.flags.add_option("PREFIX", command.options.selectors.prefix, "Such as 192.0.2.0/24")->required();
        return command.flags.add_option("AS", command.options.selectors.asn, "Its origin, such as AS64496");
    }

    static CLI::Option* add_format_and_output(CLI::App& flags, std::string& to, std::string& output) {
        flags.add_option("-o,--output", output, "Instead of standard output; gzip if it ends in .gz")
            ->type_name("FILE");
        return flags.add_option("--to", to, "The format")->check(CLI::IsMember({"ccr", "json", "csv"}));
    }

    void add_live_commands() {
        add_live("status", "Show health, each problem with its remedy, the table and the sources", status);
        add_live("routers", "List the routers, those furthest behind first", routers);
        add_route(add_live("why", "Explain a route's verdict: since when, and what caused it", why));
        const Command changed = add_live("changes", "Show what came and went, at which serial and time", changes);
        add_bare_filters(changed);
        add_period(changed);
        add_period(add_live("events", "Show all else that happened: waits, refusals, switches, starts", events));
        add_route(add_live("validate", "Give a route's RFC 6811 verdict, and the VRPs behind it", validate))
            ->required();
        const Command shown = add_live("show", "List the VRPs, ASPAs and router keys being served", show);
        add_bare_filters(shown);
        add_at(shown);
        const Command exported = add_live("export", "Write the table as served, as CCR, JSON or CSV", export_table);
        add_format_and_output(exported.flags, exported.options.to, exported.options.output);
        add_at(exported);
        add_live("accept", "Publish the withdrawals or the file that is waiting", accept);
        add_live("reload", "Read the sources, SLURM and the config again", reload);
    }

    void add_pipe() {
        auto [flags, options] = add("pipe", "Join standard input and output to a listener, for sshd", pipe);
        flags.add_option("ADDR:PORT", options.address)->required();
        flags.add_flag("--no-proxy-header", options.no_proxy_header, "Do not pass on the address in $SSH_CONNECTION");
    }

    void add_inspect() {
        auto [flags, options] = add("inspect", "Verify inputs, and print their aspects and hashes", inspect);
        flags.add_option("INPUT", options.inputs)->required();
        flags.add_flag("--records", options.records, "Print every record too");
        flags.add_flag("--strict", options.strict, "Fail if the CCR is not canonical");
        flags.add_flag("--json", options.json, "Print every field as JSON");
        add_reach(flags, options.reach);
    }

    void add_diff() {
        auto [flags, options] = add("diff", "Print what differs in the aspects that two inputs have", diff);
        flags.add_option("FIRST", options.first, "An INPUT")->required();
        flags.add_option("SECOND", options.second, "An INPUT")->required();
        add_files(flags, "--slurm", options.slurm,
                  "Apply the rules of this file, folder or URL to the second; repeatable");
        add_filters(flags, options.selectors);
        flags.add_flag("--summary", options.summary, "Leave out the records");
        flags.add_flag("--json", options.json, "Print JSON");
        add_reach(flags, options.reach);
    }

    void add_timeline() {
        auto [flags, options] = add("timeline", "Show what came and went across an archive of CCR files", timeline);
        flags.add_option("FILE-OR-FOLDER", options.places, "A folder stands for every *.ccr and *.ccr.gz below it")
            ->required();
        add_filters(flags, options.selectors);
        flags.add_flag("--json", options.json, "Print JSON");
        add_max_records(flags, options.reach);
    }

    void add_convert() {
        auto [flags, options] = add("convert", "Write canonical CCR, or rpki-client's JSON or CSV", convert);
        flags.add_option("INPUT", options.input)->required();
        add_format_and_output(flags, options.to, options.output)->required();
        add_files(flags, "--slurm", options.slurm, "Apply the rules of this file, folder or URL; repeatable");
        add_reach(flags, options.reach);
    }

    void add_merge() {
        auto [flags, options] = add("merge", "Write one CCR with the newest manifest of each issuer", merge);
        flags.add_option("INPUT", options.inputs)->required();
        flags.add_option("-o,--output", options.output, "gzip if it ends in .gz; - is standard output")
            ->type_name("FILE")
            ->required();
        add_reach(flags, options.reach);
    }

    void add_prefix_list() {
        auto [flags, options] =
            add("prefix-list", "Decode Signed Prefix Lists, and audit them against VRPs", prefix_list);
        flags.add_option("FILE", options.files, "A signed object, or its bare content")->required();
        add_files(flags, "--ca", options.ca, "Check the chain to these DER or PEM certificates; repeatable");
        flags.add_option("--against", options.against, "Give each prefix its verdict under these VRPs")
            ->type_name("INPUT");
        flags.add_flag("--json", options.json, "Print JSON");
        add_reach(flags, options.reach);
    }

    [[nodiscard]] std::string explain(const CLI::ParseError& error) const {
        if (!app_.get_subcommands().empty())
            return fmt::format("{}; see ccrtrctl {} --help", error.what(), app_.get_subcommands().front()->get_name());
        const std::vector<std::string> unknown = app_.remaining();
        if (unknown.empty() || unknown.front().starts_with('-'))
            return fmt::format("{}; see ccrtrctl --help", error.what());
        std::vector<std::string_view> names;
        names.reserve(actions_.size());
        for (const auto& action : actions_) names.push_back(action.first);
        return fmt::format(R"(unknown command "{}"; the nearest is "{}")", unknown.front(),
                           nearest(unknown.front(), names));
    }

    CLI::App app_{"Asks a running ccrtrd, and works on CCR files and RTR caches.", "ccrtrctl"};
    std::map<std::string, std::function<Exit()>> actions_;
    std::string control_ = default_control;
};

}  // namespace

Exit run_command_line(int argc, const char* const* argv) {
    try {
        const Exit exit = CommandLine().run(argc, argv);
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
