#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>

#include "input/options.hpp"
#include "live/live.hpp"

// How commands are declared to CLI11, and the options that several of them have.
namespace ccrtrd::ctl {

// What the commands share with the program that runs one of them.
struct Invocation {
    std::string control = default_control;
    std::optional<Exit> exit;  // It is set once a command has run.
};

// The caller binds the command's options to the members of `options`.
template <class Options>
struct Command {
    CLI::App& app;
    Options& options;
};

// A command that asks the daemon also gets --json, and the value of --control.
template <class Options>
Command<Options> add_command(CLI::App& parent, Invocation& invocation, const char* name, const char* summary,
                             Exit (*run)(const Options&)) {
    const auto options = std::make_shared<Options>();
    CLI::App& app = *parent.add_subcommand(name, summary)->footer(std::string());
    if (parent.get_parent() != nullptr) app.group("Commands");
    if constexpr (std::derived_from<Options, LiveOptions>) app.add_flag("--json", options->json, "Print JSON");
    app.callback([options, run, &invocation] {
        if constexpr (requires { options->control; }) options->control = invocation.control;
        invocation.exit = run(*options);
    });
    return {app, *options};
}

// CLI11 itself would take an empty value for none, and a script's empty variable would then select everything.
CLI::Option* add_optional(CLI::App& app, const char* name, std::optional<std::string>& value, const char* summary);

// An option that takes one value each time that it is given.
CLI::Option* add_repeatable(CLI::App& app, const char* name, std::vector<std::string>& values, const char* summary);

// An option whose value is the name of an enumerator.
template <Named Enum>
CLI::Option* add_choice(CLI::App& app, const char* name, std::optional<Enum>& value, const char* summary) {
    const std::vector<std::string> names(enumerator_names<Enum>().begin(), enumerator_names<Enum>().end());
    const auto set = [&value](const std::string& text) { value = need(parse_name<Enum>(text)); };
    return app.add_option_function<std::string>(name, set, summary)
        ->type_name(fmt::to_string(fmt::join(names, "|")))
        ->check(CLI::IsMember(names).description(""));
}

void add_max_records(CLI::App& app, Reach& reach);

// For a command that takes an INPUT.
void add_reach(CLI::App& app, Reach& reach);

// --prefix and --asn.
void add_filters(CLI::App& app, Selectors& selectors);

// The same, and a prefix or an AS with no option before it.
void add_bare_filters(CLI::App& app, Selectors& selectors);

// --from and --aspa-enforced
void add_role(CLI::App& app, std::optional<Role>& role);
void add_aspa_enforced(CLI::App& app, bool& enforced);

// --origin and --local-as.
void add_route_file_flags(CLI::App& app, RouteFileFlags& route_file);

void add_at(CLI::App& app, LiveOptions& options);

// --since, --until and --follow.
void add_period(CLI::App& app, LiveOptions& options);

// Returns --to, which the caller may require.
CLI::Option* add_format_and_output(CLI::App& app, std::optional<api::Format>& to, std::string& output);

// These add the commands, in the order of --help.
void add_daemon_commands(CLI::App& program, Invocation& invocation);
void add_toolbox_commands(CLI::App& program, Invocation& invocation);

}  // namespace ccrtrd::ctl
