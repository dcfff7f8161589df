#pragma once

#include <map>
#include <span>

#include "ccrtrd/admin/server.hpp"
#include "ccrtrd/base/log.hpp"
#include "ccrtrd/engine/policy.hpp"
#include "ccrtrd/net/settings.hpp"
#include "ccrtrd/routes/settings.hpp"
#include "ccrtrd/sources/readers.hpp"

namespace ccrtrd::daemon {

inline constexpr const char* default_source = "/var/lib/rpki-client";

// The command line as it was typed. It is kept, since each reload lays it over the file again.
struct Arguments {
    std::map<std::string, std::vector<std::string>> options;  // by name, "sources" too
    std::string config_file;
    std::string config_dir;
    bool check = false;
    bool strict = false;
};

struct Config : sources::Settings {
    engine::Policy policy;
    std::string state_dir;
    journal::Limits history;
    net::Settings network;
    routes::Settings routes;
    admin::Settings admin;
    log::Level log_level = log::Level::info;
    log::Format log_format = log::Format::text;
    std::map<std::string, std::string> as_typed;  // the last value of each option that was set
};

// The error is the exit status, when help, the version or a complaint has been printed.
std::expected<Arguments, int> parse_command_line(int argc, const char* const* argv);

// If any of `words` is a flag of StayRTR's and not ours, a line for each such flag, and then the whole command for
// ccrtrd.
std::vector<std::string> stayrtr_advice(std::span<const std::string_view> words);

// Relative paths start at `folder`, or else at the file's own. An error gives the file and the line.
Result<> read_config_file(const std::string& path, Config& config, const std::string& folder = {});

// The defaults, then the file, then the flags.
Result<Config> configure(const Arguments& arguments);

// Refuses a change that only a restart can make.
Result<> check_reloadable(const Config& running, const Config& wanted);

}  // namespace ccrtrd::daemon
