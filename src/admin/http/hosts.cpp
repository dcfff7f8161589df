#include "http/hosts.hpp"

namespace ccrtrd::admin {
namespace {

// Without its port, its brackets or a final dot, and in lower case.
std::string plain_host(std::string_view host) {
    host = host.starts_with('[') ? host.substr(1, host.find(']') - 1) : host.substr(0, host.find(':'));
    if (host.ends_with('.')) host.remove_suffix(1);
    return in_lower_case(std::string(host));
}

bool is_loopback(const rtr::Prefix& address) {
    const auto lies_in = [&](std::string_view range) { return rtr::parse_prefix(range)->covers(unmapped(address)); };
    return lies_in("127.0.0.0/8") || lies_in("::1/128");
}

}  // namespace

std::optional<Response> refusal_of_host(const Settings& settings, const Request& request) {
    // A browser always names the host.
    if (request.control || request.host.empty() || !settings.http) return std::nullopt;
    if (settings.http_hosts.empty() && !is_loopback(settings.http->address)) return std::nullopt;
    const std::string host = plain_host(request.host);
    const auto is_it = [&](const std::string& name) { return plain_host(name) == host; };
    if (host == "localhost" || rtr::parse_prefix(host) || std::ranges::any_of(settings.http_hosts, is_it))
        return std::nullopt;
    return error_response(
        421,
        fmt::format("this cache does not answer to the name \"{}\"; use its address, or add the name with --http-host",
                    host));
}

}  // namespace ccrtrd::admin
