#pragma once

#include "flags.hpp"
#include "live.hpp"
#include "toolbox.hpp"

// The options that several commands have.
namespace ccrtrd::ctl {

void add_max_records(Flags flags, Reach& reach);
// For a command that takes an INPUT.
void add_reach(Flags flags, Reach& reach);

// --prefix and --asn.
void add_filters(Flags flags, Selectors& selectors);
// The same, and a prefix or an AS with no option before it.
void add_bare_filters(Flags flags, Selectors& selectors);

// --from
void add_role(Flags flags, std::optional<std::string>& role);
void add_aspa_enforced(Flags flags, bool& enforced);
// --origin and --local-as.
void add_route_file_flags(Flags flags, RouteFileFlags& route_file);

void add_at(Flags flags, LiveOptions& options);
// --since, --until and --follow.
void add_period(Flags flags, LiveOptions& options);

// Returns --to, which the caller may require.
Option add_format_and_output(Flags flags, std::string& to, std::string& output);

}  // namespace ccrtrd::ctl
