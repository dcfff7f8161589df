#include "live/answer.hpp"

#include <array>
#include <cctype>
#include <cerrno>

#include <curl/curl.h>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/remote/url.hpp"
#include "output/file.hpp"

namespace ccrtrd::ctl {
namespace {

// A reload reads every source before it answers.
constexpr long longest_silence = 120;
constexpr long longest_connect = 15;

std::string percent_encoded(const std::string& text) {
    const std::unique_ptr<char, void (*)(void*)> encoded(curl_easy_escape(nullptr, text.c_str(), 0), curl_free);
    if (!encoded) throw std::bad_alloc();
    return encoded.get();
}

std::string base_url_of(const std::string& control) {
    if (remote::is_url(control)) return control.substr(0, control.find_last_not_of('/') + 1);
    // libcurl would take no path as a wish for TCP.
    if (control.empty()) throw Trouble("--control is empty; want the path of the daemon's control socket");
    if (control.contains("://"))
        throw Trouble("--control {}: want a socket's path, or the daemon's --http as http://HOST:PORT",
                      remote::without_credentials(control));
    return "http://localhost";
}

std::string url_of(const LiveOptions& options, std::string_view name, api::Query query) {
    // Checked here, so that a typo is told with no daemon too.
    const verify::Selector selection = options.selectors.parse();
    if (selection.prefix) query.prefix = selection.prefix;
    if (selection.asn) query.asn = selection.asn;
    query.at = options.at;
    std::string url = fmt::format("{}/api/v1/{}?", base_url_of(options.control), name);
    for (const auto& [key, value] : parameters_of(query)) url += fmt::format("{}={}&", key, percent_encoded(value));
    url.pop_back();
    return url;
}

std::size_t collect(char* data, std::size_t /*one*/, std::size_t size, void* body) noexcept {
    try {
        static_cast<Spool*>(body)->append({data, size});
        return size;
    } catch (const std::bad_alloc&) {
        return 0;
    }
}

std::string why_unreachable(const std::string& control, int cause) {
    const std::string silence =
        fmt::format("no daemon answers at {}: {}", remote::without_credentials(control), error_text(cause));
    if (remote::is_url(control)) return silence + "; it must run with --http on that address";
    if (cause == EACCES)
        return fmt::format("{}: {}; it takes root, or the daemon's user or group", control, error_text(cause));
    if (!control.contains('/') && parse_host_port(control))
        return fmt::format("{}; for another machine, write --control http://{}", silence, control);
    return silence + "; start ccrtrd with --control, or give its path with --control or $CCRTRD_CONTROL";
}

// POSTs `upload` if there is one. Returns the HTTP status.
long call(const std::string& control, const std::string& url, std::optional<std::string_view> upload, Spool& body) {
    const std::unique_ptr<CURL, void (*)(CURL*)> owner(curl_easy_init(), curl_easy_cleanup);
    CURL* curl = owner.get();
    if (curl == nullptr) throw Trouble("libcurl cannot start");
    if (!remote::is_url(control)) {
        if (curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, control.c_str()) != CURLE_OK)
            throw Trouble("libcurl cannot use a Unix socket");
        curl_easy_setopt(curl, CURLOPT_PROXY, "");
    }
    // The daemon sends no "100 Continue", for which libcurl would wait a second.
    const std::unique_ptr<curl_slist, void (*)(curl_slist*)> headers(curl_slist_append(nullptr, "Expect:"),
                                                                     curl_slist_free_all);
    std::array<char, CURL_ERROR_SIZE> detail{};
    curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers.get());
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, longest_connect);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, longest_silence);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &body);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail.data());
    if (upload) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(upload->size()));
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, upload->empty() ? "" : upload->data());
    }

    const CURLcode result = curl_easy_perform(curl);
    long cause = 0;
    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_OS_ERRNO, &cause);
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    if (result == CURLE_OK) return status;
    if (result == CURLE_COULDNT_CONNECT && cause != 0)
        throw Unanswered(Unanswered::no_status, why_unreachable(control, static_cast<int>(cause)));
    // libcurl quotes a proxy's URL whole when it cannot use it.
    const bool has_detail = detail[0] != '\0' && !std::string_view(detail.data()).contains('@');
    throw Unanswered(Unanswered::no_status, fmt::format("{}: {}", remote::without_credentials(control),
                                                        has_detail ? detail.data() : curl_easy_strerror(result)));
}

}  // namespace

void check_may_change(const LiveOptions& options, std::string_view command) {
    if (!remote::is_url(options.control)) return;
    throw Trouble("{} only answers questions; run ccrtrctl {} on that machine, where it uses the control socket",
                  remote::without_credentials(options.control), command);
}

Answer::Answer(const LiveOptions& options, std::string_view name, api::Query query,
               std::optional<std::string_view> upload) {
    constexpr long ok = 200;
    const long status = call(options.control, url_of(options, name, std::move(query)), upload, body_);
    std::string start;
    body()(start);
    // Only an export may be something other than a JSON object.
    if (status == ok && (start.starts_with('{') || name == "export")) return;
    try {
        throw Unanswered(status, read_json_stream<api::Error>(body()).error);
    } catch (const JsonMismatch&) {
        throw Unanswered(status, fmt::format("{} answers with HTTP {}, but not as ccrtrd does",
                                             remote::without_credentials(options.control), status));
    }
}

Exit Answer::print_json() const {
    write_output("-", body());
    return Exit::fine;
}

api::Status status_of_daemon(const LiveOptions& options) {
    return Answer({.control = options.control}, "status").read<api::Status>();
}

api::Query query_about(const Route& route, std::optional<Role> from) {
    return {.prefix = route.prefix, .asn = route.path ? std::nullopt : route.origin, .path = route.path, .from = from};
}

}  // namespace ccrtrd::ctl
