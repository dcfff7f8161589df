#include "control.hpp"

#include <cerrno>

#include <boost/json/monotonic_resource.hpp>
#include <boost/json/parse.hpp>
#include <curl/curl.h>

#include "ccrtrd/base/text.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {
namespace {

namespace json = boost::json;

// A reload reads every source before it answers.
constexpr long longest_silence = 120;

std::string url_of(const LiveOptions& options, std::string_view name) {
    // Checked here, so that a typo is told with no daemon too, and nothing needs escaping.
    std::string url = fmt::format("http://localhost/api/v1/{}?", name);
    if (options.prefix) url += fmt::format("prefix={}&", to_string(need(rtr::parse_prefix(*options.prefix))));
    if (options.asn) url += fmt::format("asn={}&", need(parse_asn(*options.asn)));
    url.pop_back();
    return url;
}

std::size_t collect(char* data, std::size_t /*one*/, std::size_t size, void* body) noexcept {
    try {
        static_cast<std::string*>(body)->append(data, size);
        return size;
    } catch (const std::bad_alloc&) {
        return 0;
    }
}

[[noreturn]] void unreachable(const std::string& path, int cause) {
    if (cause == EACCES) throw Trouble("{}: {}; it takes root, or the daemon's user or group", path, error_text(cause));
    throw Trouble(
        "no daemon answers at {}: {}; start ccrtrd with --control, or give its path with --control or $CCRTRD_CONTROL",
        path, error_text(cause));
}

// Returns the HTTP status.
long call(const std::string& path, const std::string& url, Answer::Method method, std::string& body) {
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
    if (result == CURLE_COULDNT_CONNECT && cause != 0) unreachable(path, static_cast<int>(cause));
    if (result != CURLE_OK)
        throw Trouble("{}: {}", path, detail[0] != '\0' ? detail.data() : curl_easy_strerror(result));
    return status;
}

[[noreturn]] void unexpected(std::string_view wanted) {
    throw Trouble("the daemon's answer lacks {}; is it a ccrtrd of this release?", wanted);
}

rtr::Asn asn_of(Field field) { return static_cast<rtr::Asn>(field.number()); }

rtr::Aspa aspa_of(Field record) {
    rtr::Aspa aspa{.customer = asn_of(record["customer"])};
    for (const Field provider : record["providers"].items()) aspa.providers.push_back(asn_of(provider));
    return aspa;
}

rtr::RouterKey key_of(Field record) {
    const std::optional<Bytes> ski = from_hex(record["ski"].text());
    const std::optional<Bytes> spki = from_base64(record["public_key"].text());
    rtr::RouterKey key{.asn = asn_of(record["asn"])};
    if (!ski || !spki || ski->size() != key.ski.size()) unexpected("a router key");
    std::ranges::copy(*ski, key.ski.begin());
    key.spki = *spki;
    return key;
}

}  // namespace

Field Field::operator[](std::string_view name) const {
    const json::value* member = value_->is_object() ? value_->get_object().if_contains(name) : nullptr;
    if (member == nullptr) unexpected(fmt::format("\"{}\"", name));
    return Field(*member);
}

bool Field::has(std::string_view name) const {
    return value_->is_object() && value_->get_object().contains(name) && (*this)[name];
}

std::vector<Field> Field::items() const {
    if (!value_->is_array()) unexpected("an array");
    return {value_->get_array().begin(), value_->get_array().end()};
}

Field::operator bool() const { return value_->is_bool() ? value_->get_bool() : !value_->is_null(); }

std::int64_t Field::number() const {
    if (!value_->is_int64()) unexpected("a number");
    return value_->get_int64();
}

std::string Field::text() const {
    if (value_->is_string()) return printable(value_->get_string());
    return value_->is_null() ? "-" : std::to_string(number());
}

rtr::Counts Field::counts() const {
    const auto count = [this](const char* name) { return static_cast<std::size_t>((*this)[name].number()); };
    return {.ipv4 = count("ipv4"), .ipv6 = count("ipv6"), .keys = count("router_keys"), .aspas = count("aspas")};
}

rtr::Vrp Field::vrp() const {
    const Field& record = *this;
    return {need(rtr::parse_prefix(record["prefix"].text())), static_cast<std::uint8_t>(record["max_length"].number()),
            asn_of(record["asn"])};
}

Answer::Answer(const LiveOptions& options, std::string_view name, Method method) {
    if (call(options.control, url_of(options, name), method, body_) != 200) throw Trouble("{}", root()["error"].text());
}

Field Answer::root() {
    if (!root_) {
        boost::system::error_code error;
        root_.emplace(json::parse(body_, error, json::make_shared_resource<json::monotonic_resource>()));
        if (error) unexpected("valid JSON");
    }
    return Field(*root_);
}

Exit Answer::print_json() const {
    write_out(body_);
    return Exit::fine;
}

void print_records(Field records, std::string_view lead) {
    for (const Field vrp : records["vrps"].items()) print("{}{}\n", lead, line_of(vrp.vrp()));
    for (const Field aspa : records["aspas"].items()) print("{}{}\n", lead, line_of(aspa_of(aspa)));
    for (const Field key : records["router_keys"].items()) print("{}{}\n", lead, line_of(key_of(key)));
}

void warn_if_stale(Answer& answer) {
    if (answer["stale"]) warn("this comes from stale data; see ccrtrctl status");
}

}  // namespace ccrtrd::ctl
