#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "ccrtrd/base/text.hpp"
#include "options.hpp"

namespace ccrtrd::daemon {
namespace {

std::unexpected<int> complain(std::string_view text) {
    fmt::print(stderr, "ccrtrd: {}\n", printable(text));
    return std::unexpected(2);
}

// CLI11 would repeat every word that it did not expect, and one may be a URL with a password.
std::optional<std::string> check_flag(std::string_view argument) {
    if (!argument.starts_with('-') || argument == "-h") return std::nullopt;
    if (argument.size() > 1 && std::isdigit(static_cast<unsigned char>(argument[1])) != 0) return std::nullopt;
    const std::string_view flag = argument.substr(0, argument.find('='));
    std::vector<std::string_view> names{"config", "config-dir", "check", "strict", "help", "version"};
    for (const Option& option : options().subspan(1)) names.push_back(option.name);
    if (flag.starts_with("--") && std::ranges::find(names, flag.substr(2)) != names.end()) return std::nullopt;
    const std::string_view name = flag.substr(std::min(flag.find_first_not_of('-'), flag.size()));
    names.emplace_back("sources");
    const std::optional<std::string_view> meant = name == "c" ? "config" : near_miss(name, names);
    if (meant == "sources") return fmt::format("there is no option {}; give each source with no flag", flag);
    if (meant) return fmt::format("there is no option {}; did you mean --{}?", flag, *meant);
    return fmt::format("there is no option {}; --help lists them", flag);
}

}  // namespace

std::expected<Arguments, int> parse_command_line(int argc, const char* const* argv) {
    const std::vector<std::string_view> words(argv + 1, argv + argc);
    if (const std::vector<std::string> advice = stayrtr_advice(words); !advice.empty()) {
        for (const std::string& line : advice) std::ignore = complain(line);
        return std::unexpected(2);
    }
    for (const std::string_view argument : words) {
        if (argument == "--") break;
        if (const auto fault = check_flag(argument)) return complain(*fault);
    }

    Arguments arguments;
    CLI::App app("An RPKI-to-Router cache: serves what a validator wrote to BGP routers.", "ccrtrd");
    app.footer("Defaults are in brackets. A duration D is written 90s, 15m or 24h; a bare number is seconds.");
    app.get_formatter()->column_width(36);
    app.set_version_flag("--version", "ccrtrd " CCRTRD_VERSION);
    app.add_option("--config", arguments.config_file, "TOML file with these options as keys; a flag overrides it")
        ->option_text("FILE");
    app.add_option("--config-dir", arguments.config_dir, "Where relative paths in that file start, if it is a copy")
        ->option_text("DIR");
    CLI::Option* check = app.add_flag("--check", arguments.check,
                                      "Reads config, SLURM and certificates, warns of what will hurt, and exits");
    app.add_flag("--strict", arguments.strict, "With --check, a warning gives the exit status 1")->needs(check);
    for (const Option& option : options()) {
        const std::string name(option.name);
        if (option.is_switch()) {
            // CLI11 counts --name=false as -1.
            const auto set = [&arguments, name](std::int64_t count) {
                arguments.options[name] = {count > 0 ? "true" : "false"};
            };
            app.add_flag_function("--" + name, set, std::string(option.help));
            continue;
        }
        const bool positional = name == "sources";
        CLI::Option* added =
            app.add_option(positional ? "SOURCE" : "--" + name, arguments.options[name], std::string(option.help));
        added->option_text(positional ? "..." : std::string(option.value));
        // Without this, an option that takes a list would swallow the sources after it.
        if (!positional) added->allow_extra_args(false);
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        return std::unexpected(app.exit(request));
    } catch (const CLI::ParseError& error) {
        return complain(error.what());
    }
    std::erase_if(arguments.options, [](const auto& entry) { return entry.second.empty(); });
    return arguments;
}

}  // namespace ccrtrd::daemon
