#pragma once

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/payloads.hpp"
#include "input/options.hpp"
#include "rtr/router_session.hpp"

namespace ccrtrd::ctl {

// A file, a URL or a cache, held as a CCR with the aspects that it has.
struct Input {
    enum class Kind { ccr, json, csv, rtr };

    std::string name;  // without credentials
    Kind kind = Kind::ccr;
    ccr::Ccr content;  // the digests are those of a CCR, and else zero
    Buffer file;       // of a CCR, inflated
    bool gzip = false;
    bool dated = true;             // if not, produced_at is the time of the file or of the query
    Payloads text;                 // of JSON and CSV, without the table
    rtr::Table asserted;           // what apply_slurm() added
    rtr::RouterState end_of_data;  // of a cache, without the table
};

ReadOptions read_options_of(const Reach& reach);

// For a command that goes on after a bad input, and would tell of a bad option with each.
void check_reach(const Reach& reach);

Input read_input(const std::string& where, const Reach& reach, ccr::Detail detail);

// As messages name it: without credentials.
std::string name_of_input(const std::string& where);

// What routers would hold if ccrtrd served it. A cache's table stays as it is. An input with no VRP aspect is Trouble.
rtr::SharedTable as_served(Input input);

// Standard input can be read only once.
void check_distinct_streams(const std::vector<std::string>& inputs);

// A file, a pipe or "-".
Fd open_local(const std::string& where);
Buffer read_local(const std::string& where);

// Filters and asserts as the daemon would, by the rules of files, folders and URLs. An asserted kind of record brings
// its aspect with it.
void apply_slurm(Input& input, const std::vector<std::string>& places, const Reach& reach);

}  // namespace ccrtrd::ctl
