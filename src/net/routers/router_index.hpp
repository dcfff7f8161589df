#pragma once

#include <map>
#include <set>

#include "ccrtrd/net/settings.hpp"

namespace ccrtrd::net {

// Finds a router's settings in a time that hardly grows with the number of [[router]] tables.
class RouterIndex {
public:
    RouterIndex() = default;
    explicit RouterIndex(const std::vector<RouterSettings>& routers);

    // Each member comes from the longest matching prefix that sets it.
    [[nodiscard]] RouterSettings settings_for(const rtr::Prefix& address) const;

private:
    std::map<rtr::Prefix, RouterSettings> by_prefix_;
    std::set<unsigned> lengths_;
};

}  // namespace ccrtrd::net
