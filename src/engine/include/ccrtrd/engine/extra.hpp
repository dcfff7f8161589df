#pragma once

#include "ccrtrd/engine/run.hpp"

// Extra sets: VRPs from outside the public RPKI, such as those of dn42, which are served beside the validator's.
namespace ccrtrd::engine {

// Each member is the key of its name in [[extra]].
struct ExtraSettings {
    std::string source;
    std::vector<rtr::Prefix> only;
    Seconds max_age = std::chrono::days(7);  // 0: never too old

    bool operator==(const ExtraSettings&) const = default;
};

// The last good file of each set, with only the VRPs that it may give. `source` is the name of the set.
using ExtraFiles = std::vector<SharedRun>;

struct ExtraStatus {
    std::string name;
    std::vector<rtr::Prefix> only;
    Seconds max_age{};
    std::optional<Seconds> age;  // nothing until it has given a file
    rtr::SharedTable records;    // that it adds at present
    std::string detail;          // what is wrong with it, if anything
};

}  // namespace ccrtrd::engine
