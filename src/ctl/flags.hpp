#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "command.hpp"

namespace CLI {
class App;
class Option;
}  // namespace CLI

// The part of CLI11 that the commands use. Only flags.cpp includes that library, which is slow to compile.
namespace ccrtrd::ctl {

class Option {
public:
    explicit Option(CLI::Option* option) : option_(option) {}

    Option& required();
    // The value that it has now is its default, which --help shows.
    Option& show_default();
    Option& one_of(const std::vector<std::string>& choices);
    Option& from_environment(const char* variable);

private:
    CLI::Option* option_;
};

// The options of the program or of one command. What they are bound to must outlive the parser.
class Flags {
public:
    explicit Flags(CLI::App& app) : app_(&app) {}

    void flag(const char* name, bool& value, const char* summary);
    // A name with no dash is a positional argument. As an option, a list takes one value each time that it is given.
    Option add(const char* name, const char* type, std::string& value, const char* summary);
    Option add(const char* name, const char* type, std::optional<std::string>& value, const char* summary);
    Option add(const char* name, const char* type, std::vector<std::string>& values, const char* summary);
    Option add(const char* name, const char* type, const std::function<void(const std::string&)>& take,
               const char* summary);

    // A line at the end of its --help, once however often it is given.
    void note(std::string_view line);

private:
    friend class Parser;
    CLI::App* app_;
};

template <class Options>
struct Command {
    Flags flags;
    Options& options;
};

class Parser {
public:
    Parser();
    Parser(const Parser&) = delete;
    ~Parser();

    Flags program();
    // The commands that are added next stand under this heading in --help.
    void begin_group(const char* heading) { heading_ = heading; }
    // A word that stands before the names of further commands.
    Flags add_parent(const char* name, const char* summary);

    // The caller binds flags to the options, which `action` gets if this is the command given.
    template <class Options, class Action>
    Command<Options> add(const char* name, const char* summary, Action action, std::optional<Flags> parent = {}) {
        const auto options = std::make_shared<Options>();
        return {add_action(name, summary, [options, action] { return action(*options); }, parent), *options};
    }

    // Runs the command that the arguments name. A mistake in them is Trouble.
    Exit run(const std::vector<std::string>& arguments);
    Exit print_help(const std::vector<std::string>& command);

private:
    Flags add_action(const char* name, const char* summary, std::function<Exit()> action, std::optional<Flags> parent);

    struct State;
    std::unique_ptr<State> state_;
    const char* heading_ = "";
};

}  // namespace ccrtrd::ctl
