#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/role.hpp"
#include "rtr/payload.hpp"

namespace ccrtrd::routes {

struct StationSettings {
    Endpoint address;
    std::optional<std::vector<rtr::Prefix>> allow;  // with none, anyone

    bool operator==(const StationSettings&) const = default;
};

struct Settings {
    std::vector<std::string> files;  // or folders
    std::vector<StationSettings> stations;
    std::map<rtr::Asn, Role> neighbors;
    std::size_t impact_above = 100;
    bool aspa_enforced = false;
    std::set<rtr::Asn> local_ases;
};

}  // namespace ccrtrd::routes
