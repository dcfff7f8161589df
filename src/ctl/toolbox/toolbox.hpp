#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ccrtrd/api/query.hpp"
#include "input/options.hpp"
#include "selection.hpp"

// The commands that need no daemon.
namespace ccrtrd::ctl {

struct InspectOptions {
    std::vector<std::string> inputs;
    bool records = false;
    bool strict = false;
    bool json = false;
    Reach reach;
};
Exit inspect(const InspectOptions& options);

struct DiffOptions {
    std::string first;
    std::string second;
    std::vector<std::string> slurm;
    Selectors selectors;
    std::optional<std::string> routes;
    RouteFileFlags route_file;
    std::optional<Role> from;
    bool aspa_enforced = false;
    bool summary = false;
    bool json = false;
    Reach reach;
};
Exit diff(const DiffOptions& options);

struct CompareOptions {
    std::vector<std::string> inputs;
    bool json = false;
    Reach reach;
};
Exit compare(const CompareOptions& options);

struct TimelineOptions {
    std::vector<std::string> places;
    Selectors selectors;
    bool json = false;
    Reach reach;
};
Exit timeline(const TimelineOptions& options);

struct ConvertOptions {
    std::string input;
    std::optional<api::Format> to;
    std::vector<std::string> slurm;
    std::string output = "-";
    Reach reach;
};
Exit convert(const ConvertOptions& options);

struct MergeOptions {
    std::vector<std::string> inputs;
    std::string output;
    Reach reach;
};
Exit merge(const MergeOptions& options);

struct PrefixListOptions {
    std::vector<std::string> files;
    std::vector<std::string> ca;
    std::optional<std::string> against;
    bool json = false;
    Reach reach;
};
Exit prefix_list(const PrefixListOptions& options);

}  // namespace ccrtrd::ctl
