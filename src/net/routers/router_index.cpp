#include "routers/router_index.hpp"

namespace ccrtrd::net {

RouterIndex::RouterIndex(const std::vector<RouterSettings>& routers) {
    for (const RouterSettings& router : routers) {
        by_prefix_.emplace(router.prefix, router);
        lengths_.insert(router.prefix.length);
    }
}

RouterSettings RouterIndex::settings_for(const rtr::Prefix& address) const {
    RouterSettings found{address};
    for (const unsigned length : lengths_) {
        if (length > address.length) break;
        const auto match = by_prefix_.find(address.truncated(length));
        if (match == by_prefix_.end()) continue;
        const RouterSettings& router = match->second;
        if (router.name) found.name = router.name;
        if (router.expect) found.expect = router.expect;
        if (router.max_version) found.max_version = router.max_version;
        if (router.md5_key) found.md5_key = router.md5_key;
    }
    return found;
}

}  // namespace ccrtrd::net
