#include "ccrtrd/net/settings.hpp"

#include <algorithm>

namespace ccrtrd::net {

bool is_in(const std::vector<rtr::Prefix>& prefixes, const rtr::Prefix& address) {
    return std::ranges::any_of(prefixes, [&](const rtr::Prefix& prefix) { return prefix.covers(address); });
}

}  // namespace ccrtrd::net
