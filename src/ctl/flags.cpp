#include "flags.hpp"

#include <algorithm>
#include <map>
#include <sstream>

#include <CLI/CLI.hpp>
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::ctl {
namespace {

std::string full_name_of(const CLI::App& app) {
    if (app.get_parent() == nullptr) return app.get_name();
    return full_name_of(*app.get_parent()) + ' ' + app.get_name();
}

const CLI::App& command_given(const CLI::App& app) {
    const std::vector<CLI::App*> given = app.get_subcommands();
    return given.empty() ? app : command_given(*given.front());
}

std::vector<std::string> commands_of(const CLI::App& app) {
    std::vector<std::string> names;
    for (const CLI::App* command : app.get_subcommands({})) names.push_back(command->get_name());
    return names;
}

std::vector<std::string> long_options_of(const CLI::App& app) {
    std::vector<std::string> names;
    if (app.get_parent() != nullptr) names = long_options_of(*app.get_parent());
    for (const CLI::Option* option : app.get_options()) {
        for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
    }
    return names;
}

std::string unknown_word(std::string_view kind, std::string_view word, const std::vector<std::string>& known,
                         const CLI::App& app) {
    const std::vector<std::string_view> names(known.begin(), known.end());
    const std::optional<std::string_view> near = near_miss(word, names);
    if (near) return fmt::format(R"(unknown {} "{}"; the nearest is "{}")", kind, word, *near);
    return fmt::format(R"(unknown {} "{}"; see {} --help)", kind, word, full_name_of(app));
}

std::string explain(const CLI::App& program, const CLI::ParseError& error) {
    const CLI::App& command = command_given(program);
    const std::vector<std::string> left_over = program.remaining(true);
    for (const std::string& word : left_over) {
        const std::string name = word.substr(0, word.find('='));
        const std::vector<std::string> options = long_options_of(command);
        if (!name.starts_with("--") || name == "--") continue;
        if (std::ranges::count(options, name) == 0) return unknown_word("option", name, options, command);
        return fmt::format("{} goes after the command, as in: {} {}", name, full_name_of(command), name);
    }
    const std::vector<std::string> commands = commands_of(command);
    if (!commands.empty() && !left_over.empty() && !left_over.front().starts_with('-'))
        return unknown_word("command", left_over.front(), commands, command);
    return fmt::format("{}; see {} --help", error.what(), full_name_of(command));
}

}  // namespace

Option& Option::required() {
    option_->required();
    return *this;
}

Option& Option::show_default() {
    option_->capture_default_str();
    return *this;
}

Option& Option::one_of(const std::vector<std::string>& choices) {
    option_->type_name(fmt::to_string(fmt::join(choices, "|")))->check(CLI::IsMember(choices).description(""));
    return *this;
}

Option& Option::from_environment(const char* variable) {
    option_->envname(variable);
    return *this;
}

void Flags::flag(const char* name, bool& value, const char* summary) { app_->add_flag(name, value, summary); }

Option Flags::add(const char* name, const char* type, std::string& value, const char* summary) {
    return Option(app_->add_option(name, value, summary)->type_name(type));
}

Option Flags::add(const char* name, const char* type, std::optional<std::string>& value, const char* summary) {
    return add(name, type, [&value](const std::string& text) { value = text; }, summary);
}

Option Flags::add(const char* name, const char* type, std::vector<std::string>& values, const char* summary) {
    CLI::Option* option = app_->add_option(name, values, summary)->type_name(type);
    if (option->nonpositional()) option->allow_extra_args(false);
    return Option(option);
}

Option Flags::add(const char* name, const char* type, const std::function<void(const std::string&)>& take,
                  const char* summary) {
    return Option(app_->add_option_function<std::string>(name, take, summary)->type_name(type));
}

void Flags::note(std::string_view line) {
    const std::string footer = app_->get_footer();
    if (!footer.contains(line)) app_->footer(fmt::format("{}{}{}", footer, footer.empty() ? "" : "\n", line));
}

struct Parser::State {
    CLI::App app{"Asks a running ccrtrd, and works on CCR files and RTR caches.", "ccrtrctl"};
    std::map<const CLI::App*, std::function<Exit()>> actions;
};

Parser::Parser() : state_(std::make_unique<State>()) {
    state_->app.set_version_flag("--version", "ccrtrctl " CCRTRD_VERSION);
    state_->app.require_subcommand(0, 1)->fallthrough();
}

Parser::~Parser() = default;

Flags Parser::program() { return Flags(state_->app); }

Flags Parser::add_parent(const char* name, const char* summary) {
    return Flags(*state_->app.add_subcommand(name, summary)->group(heading_)->footer(std::string()));
}

Flags Parser::add_action(const char* name, const char* summary, std::function<Exit()> action,
                         std::optional<Flags> parent) {
    CLI::App* command = parent.value_or(program()).app_->add_subcommand(name, summary);
    command->group(parent ? "Commands" : heading_)->footer(std::string());
    state_->actions[command] = std::move(action);
    return Flags(*command);
}

Exit Parser::run(const std::vector<std::string>& arguments) {
    CLI::App& app = state_->app;
    try {
        // CLI11 takes the arguments from the end of the list.
        std::vector<std::string> reversed(arguments.rbegin(), arguments.rend());
        app.parse(reversed);
    } catch (const CLI::Success& request) {
        std::ostringstream text;
        app.exit(request, text);
        write_out(text.str());
        return Exit::fine;
    } catch (const CLI::ParseError& error) {
        throw Trouble("{}", explain(app, error));
    }
    const CLI::App& command = command_given(app);
    const auto action = state_->actions.find(&command);
    if (action != state_->actions.end()) return action->second();
    if (&command == &app) throw Trouble("a command is missing; see ccrtrctl --help");
    throw Trouble("{} wants one of {}", command.get_name(), fmt::join(commands_of(command), ", "));
}

Exit Parser::print_help(const std::vector<std::string>& command) {
    CLI::App* app = &state_->app;
    std::vector<std::string> arguments;
    for (const std::string& word : command) {
        const std::vector<std::string> known = commands_of(*app);
        if (known.empty()) break;
        if (std::ranges::count(known, word) == 0) throw Trouble("{}", unknown_word("command", word, known, *app));
        app = app->get_subcommand(word);
        arguments.push_back(word);
    }
    arguments.emplace_back("--help");
    return run(arguments);
}

}  // namespace ccrtrd::ctl
