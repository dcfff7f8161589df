#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/api/query.hpp"
#include "command.hpp"
#include "selection.hpp"

// The commands that need a running daemon.
namespace ccrtrd::ctl {

inline constexpr const char* default_control = "/run/ccrtrd/control";

struct LiveOptions {
    std::string control;
    bool json = false;
    Selectors selectors;
    std::optional<Time> at;
    // Of changes and events.
    std::optional<Time> since;
    std::optional<Time> until;
    bool follow = false;
    bool summary = false;
    // Of export.
    std::optional<api::Format> to;
    std::string output = "-";
};
Exit status(const LiveOptions& options);
Exit routers(const LiveOptions& options);
Exit repositories(const LiveOptions& options);
Exit changes(const LiveOptions& options);
Exit events(const LiveOptions& options);
Exit show(const LiveOptions& options);
Exit export_table(const LiveOptions& options);
Exit reload(const LiveOptions& options);

struct CheckOptions {
    std::string control;
};

Exit check(const CheckOptions& options);

// Of a command that is about one route.
struct RouteOptions : LiveOptions {
    std::vector<std::string> route;
    std::optional<Role> from;
};
Exit why(const RouteOptions& options);

struct RoutesOptions : LiveOptions {
    bool invalid = false;
    bool aspa_invalid = false;
    std::optional<std::string> peer;
};
Exit list_routes(const RoutesOptions& options);

struct PipeOptions {
    std::string address;
    bool no_proxy_header = false;
};
Exit pipe(const PipeOptions& options);

}  // namespace ccrtrd::ctl
