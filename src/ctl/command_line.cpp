// The only file of ccrtrctl that includes CLI11, which is slow to compile.
#include <functional>
#include <map>

#include <CLI/CLI.hpp>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/ctl/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

class CommandLine {
public:
    CommandLine() {
        app_.set_version_flag("--version", "ccrtrctl " CCRTRD_VERSION);
        app_.add_option("--control", control_, "The daemon's control socket")->type_name("PATH");
        app_.require_subcommand(0, 1)->fallthrough()->footer(
            "An INPUT is a CCR or JSON file (gzip or not), - for standard input, an http(s) URL or rtr://HOST:PORT.\n"
            "Exit status: 0 fine or same, 1 differs or unhealthy, 2 trouble.");
        add_inspect();
        add_diff();
        add_convert();
        add_merge();
        add_prefix_list();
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

    static void add_reach(CLI::App& flags, Reach& reach) {
        flags.add_option("--timeout", reach.timeout, "How long a URL or a cache may take")
            ->type_name("DURATION")
            ->capture_default_str();
        flags
            .add_option("--tls-ca", reach.tls_ca,
                        "Trust these PEM certificates for https and rtr+tls, not the system's")
            ->type_name("FILE");
        flags.add_option("--tls-certificate", reach.tls_certificate, "Show this PEM certificate to an rtr+tls cache")
            ->type_name("FILE");
        flags.add_option("--tls-key", reach.tls_key, "The key of that certificate")->type_name("FILE");
    }

    static void add_files(CLI::App& flags, const char* name, std::vector<std::string>& files, const char* summary) {
        flags.add_option(name, files, summary)->type_name("FILE")->allow_extra_args(false);
    }

    void add_inspect() {
        auto [flags, options] = add("inspect", "Verify an input, and print its aspects and hashes", inspect);
        flags.add_option("INPUT", options.input)->required();
        flags.add_flag("--records", options.records, "Print every record too");
        flags.add_flag("--strict", options.strict, "Fail if the CCR is not canonical");
        flags.add_flag("--json", options.json, "Print every field as JSON");
        add_reach(flags, options.reach);
    }

    void add_diff() {
        auto [flags, options] = add("diff", "Print what differs in the aspects that two inputs have", diff);
        flags.add_option("FIRST", options.first, "An INPUT")->required();
        flags.add_option("SECOND", options.second, "An INPUT")->required();
        add_files(flags, "--slurm", options.slurm, "Apply these local rules to the second; repeatable");
        flags.add_flag("--summary", options.summary, "Leave out the records");
        flags.add_flag("--json", options.json, "Print JSON");
        add_reach(flags, options.reach);
    }

    void add_convert() {
        auto [flags, options] = add("convert", "Write canonical CCR, or rpki-client's JSON or CSV", convert);
        flags.add_option("INPUT", options.input)->required();
        flags.add_option("--to", options.to, "The format")->required()->check(CLI::IsMember({"ccr", "json", "csv"}));
        add_files(flags, "--slurm", options.slurm, "Apply these local rules; repeatable");
        flags.add_option("-o,--output", options.output, "Instead of standard output; gzip if it ends in .gz")
            ->type_name("FILE");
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
        for (const auto& action : actions_) names.push_back(action.first);
        return fmt::format(R"(unknown command "{}"; the nearest is "{}")", unknown.front(),
                           nearest(unknown.front(), names));
    }

    CLI::App app_{"Asks a running ccrtrd, and works on CCR files and RTR caches.", "ccrtrctl"};
    std::map<std::string, std::function<Exit()>> actions_;
    std::string control_;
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
