#include "ccrtrd/remote/url.hpp"

#include <ranges>
#include <utility>

#include <boost/url/parse.hpp>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::remote {

bool is_url(std::string_view where) {
    return starts_in_any_case(where, "http://") || starts_in_any_case(where, "https://");
}

std::string without_credentials(const std::string& url) {
    const std::size_t slashes = url.find("://");
    if (slashes == std::string::npos) return url;
    std::string_view rest = std::string_view(url).substr(slashes + 3);
    // A password with a bare slash in it makes a URL malformed, and must stay hidden all the same.
    const std::size_t authority = server_of(url).host.empty() ? rest.size() : rest.find_first_of("/?#");
    rest.remove_prefix(rest.substr(0, authority).rfind('@') + 1);
    rest = rest.substr(0, rest.find('#'));

    const std::size_t query = rest.find('?');
    std::string shown = url.substr(0, slashes + 3).append(rest.substr(0, query));
    if (query == std::string_view::npos) return shown;
    char separator = '?';
    for (const auto field : std::views::split(rest.substr(query + 1), '&')) {
        const std::string_view text(field.begin(), field.end());
        shown += fmt::format("{}{}...", std::exchange(separator, '&'), text.substr(0, text.find('=') + 1));
    }
    return shown;
}

HostPort server_of(const std::string& url) {
    // The path and the query are left out, since servers take more there than RFC 3986 allows.
    const auto parsed =
        boost::urls::parse_uri(std::string_view(url).substr(0, url.find_first_of("/?#", url.find("://") + 3)));
    if (!parsed) return {};
    const std::string usual_port = starts_in_any_case(url, "https") ? "443" : "80";
    const std::string port = parsed->has_port() ? std::string(parsed->port()) : usual_port;
    return parse_host_port(std::string(parsed->encoded_host()) + ':' + port).value_or(HostPort{});
}

}  // namespace ccrtrd::remote
