#include "ccrtrd/net/settings.hpp"

#include <algorithm>

namespace ccrtrd::net {

bool is_in(const std::vector<rtr::Prefix>& prefixes, const rtr::Prefix& address) {
    return std::ranges::any_of(prefixes, [&](const rtr::Prefix& prefix) { return prefix.covers(address); });
}

RouterSettings settings_for(const std::vector<RouterSettings>& routers, const rtr::Prefix& address) {
    std::vector<const RouterSettings*> matching;
    for (const RouterSettings& router : routers) {
        if (router.prefix.covers(address)) matching.push_back(&router);
    }
    std::ranges::sort(matching, {}, [](const RouterSettings* router) { return router->prefix.length; });
    RouterSettings found{address};
    for (const RouterSettings* router : matching) {
        if (router->name) found.name = router->name;
        if (router->max_version) found.max_version = router->max_version;
        if (router->md5_key) found.md5_key = router->md5_key;
    }
    return found;
}

}  // namespace ccrtrd::net
