#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/verify/judge.hpp"

namespace ccrtrd::routes {

struct StationSettings {
    Endpoint address;
    std::optional<std::vector<rtr::Prefix>> allow;  // with none, anyone

    bool operator==(const StationSettings&) const = default;
};

struct Settings {
    std::vector<std::string> files;  // or folders
    std::vector<StationSettings> stations;
    verify::Policy policy;
    std::size_t impact_above = 100;
};

}  // namespace ccrtrd::routes
