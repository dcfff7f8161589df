#pragma once

#include "live/live.hpp"

// ccrtrctl exception: local rules that end by themselves.
namespace ccrtrd::ctl {

struct ExceptionOptions : LiveOptions {
    std::optional<std::string> max_length;  // of allow
    std::optional<std::string> aspa;        // of ignore
    std::string duration;
    std::optional<std::string> comment;
    std::string id;  // of remove
    bool dry_run = false;
    bool force = false;
};
Exit allow_route(const ExceptionOptions& options);
Exit ignore_records(const ExceptionOptions& options);
Exit remove_exception(const ExceptionOptions& options);

struct ExceptionListOptions : LiveOptions {
    std::vector<std::string> ids;
    bool slurm = false;
};
Exit list_exceptions(const ExceptionListOptions& options);

}  // namespace ccrtrd::ctl
