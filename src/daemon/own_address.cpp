#include "own_address.hpp"

#include <algorithm>
#include <cstring>

#include <ifaddrs.h>
#include <netinet/in.h>
#include <strings.h>
#include <unistd.h>

#include "ccrtrd/remote/cache_url.hpp"
#include "ccrtrd/remote/url.hpp"

namespace ccrtrd::daemon {
namespace {

std::vector<rtr::Prefix> addresses_of_this_machine() {
    std::vector<rtr::Prefix> addresses{rtr::parse_prefix("127.0.0.0/8").value()};
    ifaddrs* list = nullptr;
    if (::getifaddrs(&list) != 0) return addresses;
    for (const ifaddrs* one = list; one != nullptr; one = one->ifa_next) {
        const int family = one->ifa_addr != nullptr ? one->ifa_addr->sa_family : AF_UNSPEC;
        if (family != AF_INET && family != AF_INET6) continue;
        SocketAddress address;
        std::memcpy(&address.storage, one->ifa_addr, family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6));
        addresses.push_back(address.endpoint().address);
    }
    ::freeifaddrs(list);
    return addresses;
}

bool leads_to(const HostPort& target, const Endpoint& listener) {
    if (target.port != listener.port) return false;
    const bool takes_all = listener.address.high == 0 && listener.address.low == 0;
    if (const Result<rtr::Prefix> literal = rtr::parse_prefix(target.host)) {
        const rtr::Prefix address = unmapped(*literal);
        if (!takes_all) return address == listener.address;
        // [::] takes IPv4 too.
        if (address.family == rtr::Family::ipv6 && listener.address.family == rtr::Family::ipv4) return false;
        return std::ranges::any_of(addresses_of_this_machine(), [&](const auto& own) { return own.covers(address); });
    }
    if (::strcasecmp(target.host.c_str(), "localhost") == 0) {
        return leads_to({"127.0.0.1", target.port}, listener) || leads_to({"::1", target.port}, listener);
    }
    std::array<char, 256> own_name{};
    ::gethostname(own_name.data(), own_name.size() - 1);
    return takes_all && ::strcasecmp(target.host.c_str(), own_name.data()) == 0;
}

}  // namespace

Result<> check_reads_not_itself(const Config& config) {
    std::vector<std::pair<std::string, HostPort>> targets;
    for (const std::string& source : config.sources) {
        const std::string name = "source " + remote::without_credentials(source);
        if (remote::is_cache_url(source)) {
            targets.emplace_back(name, remote::parse_cache_url(source, {}).value().address);
        } else if (remote::is_url(source)) {
            targets.emplace_back(name, remote::server_of(source));
        }
    }
    for (const remote::RemoteCache& leader : config.follow) {
        targets.emplace_back("--follow " + to_string(leader.address), leader.address);
    }
    std::vector<Endpoint> own;
    own.reserve(config.network.listeners.size() + 1);
    for (const net::ListenSettings& listener : config.network.listeners) own.push_back(listener.address);
    if (config.admin.http) own.push_back(*config.admin.http);

    for (const auto& [name, target] : targets) {
        for (const Endpoint& listener : own) {
            if (!leads_to(target, listener)) continue;
            return fail("{} is this cache itself, which listens on {}; list only other caches", name,
                        to_string(listener));
        }
    }
    return {};
}

}  // namespace ccrtrd::daemon
