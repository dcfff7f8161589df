#pragma once

#include <span>

#include "config.hpp"

namespace ccrtrd::daemon {

// Both a flag and a key of the config file.
struct Option {
    std::string_view name;
    std::string_view value;  // what help calls it; empty for a switch, which is set to "true" or "false"
    std::string_view help;
    Result<> (*set)(Config&, const std::string&);
    void (*clear)(Config&) = nullptr;  // only a list has it

    // In the file, such a value starts from the file's folder.
    [[nodiscard]] bool is_path() const {
        return value == "FILE" || value == "DIR" || value == "PATH" || value == "SOURCE";
    }
    [[nodiscard]] bool is_switch() const { return value.empty(); }

    Result<> apply(Config& config, const std::string& text) const;
};

std::span<const Option> options();
const Option* find_option(std::string_view name);

// For the keys of tables.
Result<Seconds> parse_max_age(const std::string& text);
Result<std::string> parse_extra_source(const std::string& text);
Result<rtr::Version> parse_version(std::string_view text);

}  // namespace ccrtrd::daemon
