#include "commands.hpp"
#include "live.hpp"

namespace ccrtrd::ctl {
namespace {

void add_pipe(Parser& parser) {
    auto [flags, options] =
        parser.add<PipeOptions>("pipe", "Join standard input and output to a listener, for sshd", pipe);
    flags.add("ADDR:PORT", "", options.address, "").required();
    flags.flag("--no-proxy-header", options.no_proxy_header, "Do not pass on the address in $SSH_CONNECTION");
}

void add_help(Parser& parser) {
    using Words = std::vector<std::string>;
    auto [flags, words] = parser.add<Words>("help", "List the commands, or the options of one",
                                            [&parser](const Words& command) { return parser.print_help(command); });
    flags.add("COMMAND", "", words, "");
}

Exit run_command(const std::vector<std::string>& arguments) {
    std::string control = default_control;
    Parser parser;
    Flags program = parser.program();
    program.add("--control", "PATH|URL", control, "The daemon's control socket, or its --http as http://HOST:PORT")
        .from_environment("CCRTRD_CONTROL")
        .show_default();
    program.note("ccrtrctl help COMMAND lists a command's options.");
    program.note("Exit status: 0 fine or same, 1 differs or unhealthy, 2 trouble.");
    add_daemon_commands(parser, control);
    add_toolbox_commands(parser);
    parser.begin_group("Other");
    add_pipe(parser);
    add_help(parser);
    return parser.run(arguments);
}

// An AS is often written "AS 64496", which the shell cuts in two.
std::vector<std::string> arguments_of(int argc, const char* const* argv) {
    std::vector<std::string> arguments;
    for (int i = 1; i < argc; ++i) add_word(arguments, argv[i]);
    return arguments;
}

}  // namespace

Exit run_command_line(int argc, const char* const* argv) {
    try {
        const Exit exit = run_command(arguments_of(argc, argv));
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
