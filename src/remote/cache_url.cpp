#include "ccrtrd/remote/cache_url.hpp"

#include "ccrtrd/remote/fetch.hpp"

namespace ccrtrd::remote {
namespace {

constexpr std::string_view plain_scheme = "rtr://";
constexpr std::string_view tls_scheme = "rtr+tls://";

}  // namespace

bool is_cache_url(std::string_view where) { return where.starts_with(plain_scheme) || where.starts_with(tls_scheme); }

Result<RemoteCache> parse_cache_url(const std::string& url, const ClientTls& tls) {
    if (!is_cache_url(url)) return fail("want rtr://HOST:PORT or rtr+tls://HOST:PORT");
    const bool secure = url.starts_with(tls_scheme);
    // The error quotes the address.
    std::string address = without_credentials(url).substr((secure ? tls_scheme : plain_scheme).size());
    if (address.ends_with('/')) address.pop_back();
    const Result<HostPort> where = parse_host_port(address);
    if (!where) return std::unexpected(where.error());
    return RemoteCache{*where, secure ? std::optional(tls) : std::nullopt};
}

}  // namespace ccrtrd::remote
