#pragma once

#include <optional>
#include <string>

#include "command.hpp"

// The commands that need a running daemon.
namespace ccrtrd::ctl {

inline constexpr const char* default_control = "/run/ccrtrd/control";

struct LiveOptions {
    std::string control;
    bool json = false;
    std::optional<std::string> prefix;  // both as typed
    std::optional<std::string> asn;
};
Exit status(const LiveOptions& options);
Exit routers(const LiveOptions& options);
Exit changes(const LiveOptions& options);
Exit validate(const LiveOptions& options);
Exit show(const LiveOptions& options);
Exit accept(const LiveOptions& options);
Exit reload(const LiveOptions& options);

struct PipeOptions {
    std::string address;
    bool no_proxy_header = false;
};
Exit pipe(const PipeOptions& options);

}  // namespace ccrtrd::ctl
