#include "control.hpp"

#include <cctype>
#include <cerrno>

#include <curl/curl.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::ctl {
namespace {

// A reload reads every source before it answers.
constexpr long longest_silence = 120;

// RFC 3986, section 2.1.
std::string percent_encoded(std::string_view text) {
    std::string encoded;
    for (const std::uint8_t byte : as_bytes(text)) {
        const bool plain = std::isalnum(byte) != 0 || std::string_view("-._:/").contains(static_cast<char>(byte));
        encoded += plain ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
    }
    return encoded;
}

std::string url_of(const LiveOptions& options, std::string_view name, Answer::Parameters parameters) {
    // Checked here, so that a typo is told with no daemon too.
    const verify::Selector selection = options.selectors.parse();
    if (selection.prefix) parameters["prefix"] = to_string(*selection.prefix);
    if (selection.asn) parameters["asn"] = std::to_string(*selection.asn);
    if (options.at) parameters["at"] = format_time(*options.at);
    std::string url = fmt::format("http://localhost/api/v1/{}?", name);
    for (const auto& [key, value] : parameters) url += fmt::format("{}={}&", key, percent_encoded(value));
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

std::string why_unreachable(const std::string& path, int cause) {
    if (cause == EACCES)
        return fmt::format("{}: {}; it takes root, or the daemon's user or group", path, error_text(cause));
    return fmt::format(
        "no daemon answers at {}: {}; start ccrtrd with --control, or give its path with --control or $CCRTRD_CONTROL",
        path, error_text(cause));
}

// Returns the HTTP status.
long call(const std::string& path, const std::string& url, Answer::Method method, Spool& body) {
    // libcurl would take none as a wish for TCP.
    if (path.empty()) throw Trouble("--control is empty; want the path of the daemon's control socket");
    const std::unique_ptr<CURL, void (*)(CURL*)> owner(curl_easy_init(), curl_easy_cleanup);
    CURL* curl = owner.get();
    if (curl == nullptr || curl_easy_setopt(curl, CURLOPT_UNIX_SOCKET_PATH, path.c_str()) != CURLE_OK)
        throw Trouble("libcurl cannot use a Unix socket");
    std::array<char, CURL_ERROR_SIZE> detail{};
    curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
    curl_easy_setopt(curl, CURLOPT_PROXY, "");
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, longest_silence);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, &body);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, detail.data());
    if (method == Answer::Method::post) curl_easy_setopt(curl, CURLOPT_POSTFIELDS, "");

    const CURLcode result = curl_easy_perform(curl);
    long cause = 0;
    long status = 0;
    curl_easy_getinfo(curl, CURLINFO_OS_ERRNO, &cause);
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
    if (result == CURLE_COULDNT_CONNECT && cause != 0)
        throw Unanswered(Unanswered::no_status, why_unreachable(path, static_cast<int>(cause)));
    if (result != CURLE_OK)
        throw Unanswered(Unanswered::no_status,
                         path + ": " + (detail[0] != '\0' ? detail.data() : curl_easy_strerror(result)));
    return status;
}

}  // namespace

Answer::Answer(const LiveOptions& options, std::string_view name, const Parameters& more, Method method) {
    const long status = call(options.control, url_of(options, name, more), method, body_);
    if (status != 200) throw Unanswered(status, root()["error"].text());
}

Field Answer::root() {
    if (!whole_) whole_.emplace(sift({}));
    return whole_->root();
}

std::string Answer::sift(Sieve::Takers takers) const {
    Sieve sieve(std::move(takers));
    body_.for_each_piece([&](std::string_view piece) { sieve.add(piece); });
    return sieve.rest();
}

Exit Answer::print_json() const {
    body_.for_each_piece(write_out);
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
