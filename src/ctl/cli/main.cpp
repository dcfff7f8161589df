#include <algorithm>
#include <csignal>
#include <sstream>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/base/thread.hpp"
#include "cli/options.hpp"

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

using Words = std::vector<std::string>;

// Turns the words after "help" into the arguments that print the help of that command.
Words help_arguments(const CLI::App& program, const Words& command) {
    const CLI::App* app = &program;
    Words arguments;
    for (const std::string& word : command) {
        const Words known = commands_of(*app);
        if (known.empty()) break;
        if (std::ranges::count(known, word) == 0) throw Trouble("{}", unknown_word("command", word, known, *app));
        app = app->get_subcommand(word);
        arguments.push_back(word);
    }
    arguments.emplace_back("--help");
    return arguments;
}

Exit run(Words arguments) {
    Invocation invocation;
    CLI::App program("Asks a running ccrtrd, and works on CCR files and RTR caches.", "ccrtrctl");
    program.set_version_flag("--version", "ccrtrctl " CCRTRD_VERSION);
    program.require_subcommand(0, 1)->fallthrough();
    program
        .add_option("--control", invocation.control, "The daemon's control socket, or its --http as http://HOST:PORT")
        ->type_name("PATH|URL")
        ->envname("CCRTRD_CONTROL")
        ->capture_default_str();
    add_daemon_commands(program, invocation);
    add_toolbox_commands(program, invocation);

    const Command piped = add_command(*program.group("Other"), invocation, "pipe",
                                      "Join standard input and output to a listener, for sshd", pipe);
    piped.app.add_option("ADDR:PORT", piped.options.address)->type_name("")->required();
    piped.app.add_flag("--no-proxy-header", piped.options.no_proxy_header,
                       "Do not pass on the address in $SSH_CONNECTION");
    Words subject;
    CLI::App& help = *program.add_subcommand("help", "List the commands, or the options of one");
    help.add_option("COMMAND", subject)->type_name("");
    program.footer(
        "ccrtrctl help COMMAND lists a command's options.\n"
        "Exit status: 0 fine or same, 1 differs or unhealthy, 2 trouble.");

    try {
        // CLI11 takes the arguments from the end of the list.
        std::ranges::reverse(arguments);
        program.parse(arguments);
    } catch (const CLI::Success& request) {
        std::ostringstream text;
        program.exit(request, text);
        write_out(text.str());
        return Exit::fine;
    } catch (const CLI::ParseError& error) {
        if (command_given(program).get_name() != "check") throw Trouble("{}", explain(program, error));
        print("CCRTRD UNKNOWN - {}\n", printable(explain(program, error)));
        return Exit::plugin_unknown;
    }
    if (invocation.exit) return *invocation.exit;
    const CLI::App& command = command_given(program);
    if (&command == &help) return run(help_arguments(program, subject));
    if (&command == &program) throw Trouble("a command is missing; see ccrtrctl --help");
    throw Trouble("{} wants one of {}", command.get_name(), fmt::join(commands_of(command), ", "));
}

Exit run_and_report(int argc, const char* const* argv) {
    try {
        // An AS is often written "AS 64496", which the shell cuts in two.
        Words arguments;
        for (int i = 1; i < argc; ++i) add_word(arguments, argv[i]);
        const Exit exit = run(std::move(arguments));
        flush_out();
        return exit;
    } catch (const std::bad_alloc&) {
        complain("out of memory");
    } catch (const std::exception& trouble) {
        complain(trouble.what());
    }
    return Exit::trouble;
}

}  // namespace
}  // namespace ccrtrd::ctl

int main(int argc, char** argv) {
    // A write that fails is dealt with where it fails.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    const int status = static_cast<int>(ccrtrd::ctl::run_and_report(argc, argv));
    if (!ccrtrd::Thread::any_left_behind()) return status;
    std::fflush(stdout);
    std::_Exit(status);
}
