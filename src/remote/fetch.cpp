#include "ccrtrd/remote/fetch.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <memory>
#include <stdexcept>
#include <utility>

#include <fmt/format.h>

#include "ccrtrd/base/export_header.hpp"
#include "ccrtrd/base/text.hpp"
#include "ccrtrd/remote/url.hpp"
#include "libcurl.hpp"

namespace ccrtrd::remote {
namespace {

constexpr int most_redirects = 5;
constexpr std::array<std::string_view, 4> wanted_headers{"ETag", "Last-Modified", "Location", export_header};

template <auto Free>
struct Freed {
    void operator()(auto* handle) const { (libcurl().*Free)(handle); }
};

bool starts_in_any_case(std::string_view text, std::string_view start) {
    return in_lower_case(std::string(text.substr(0, start.size()))) == in_lower_case(std::string(start));
}

class Url {
public:
    explicit Url(const std::string& text) : fault_(libcurl().url_set(url_.get(), CURLUPART_URL, text.c_str(), 0)) {}

    [[nodiscard]] CURLUcode fault() const { return fault_; }

    [[nodiscard]] std::string part(CURLUPart which, unsigned flags = 0) const {
        char* text = nullptr;
        libcurl().url_get(url_.get(), which, &text, flags);
        const std::unique_ptr<char, Freed<&Libcurl::free>> owner(text);
        return text != nullptr ? text : "";
    }

    // Only the server that was given the credentials gets them again.
    [[nodiscard]] Url redirected(const std::string& location) const {
        constexpr std::array credentials{CURLUPART_USER, CURLUPART_PASSWORD};
        Url next(part(CURLUPART_URL));
        for (const CURLUPart which : credentials) libcurl().url_set(next.url_.get(), which, nullptr, 0);
        next.fault_ = libcurl().url_set(next.url_.get(), CURLUPART_URL, location.c_str(), 0);
        if (next.origin() == origin() && next.part(CURLUPART_USER).empty() && !part(CURLUPART_USER).empty()) {
            for (const CURLUPart which : credentials) libcurl().url_set(next.url_.get(), which, part(which).c_str(), 0);
        }
        return next;
    }

    [[nodiscard]] std::array<std::string, 3> origin() const {
        return {part(CURLUPART_SCHEME), part(CURLUPART_HOST), part(CURLUPART_PORT, CURLU_DEFAULT_PORT)};
    }

private:
    std::unique_ptr<CURLU, Freed<&Libcurl::url_cleanup>> url_{libcurl().url()};
    CURLUcode fault_;
};

class Transfer {
public:
    explicit Transfer(const FetchRequest& request) : request_(request) {
        if (!easy_ || !multi_) throw std::runtime_error("out of descriptors or memory");
        set(CURLOPT_PROTOCOLS_STR, "http,https");
        set(CURLOPT_USERAGENT, "ccrtrd/" CCRTRD_VERSION);
        set(CURLOPT_ACCEPT_ENCODING, "gzip");
        set(CURLOPT_FILETIME, 1L);
        set(CURLOPT_NOSIGNAL, 1L);
        set(CURLOPT_QUICK_EXIT, 1L);  // or a stop would wait for the resolver's thread
#if LIBCURL_VERSION_NUM >= 0x081400
        libcurl().multi_setopt(multi_.get(), CURLMOPT_QUICK_EXIT,
                               1L);  // from 8.20 on, that thread is the multi handle's
#endif
        set(CURLOPT_KEYPASSWD, "");  // or the terminal would be asked for a key's pass phrase
        set(CURLOPT_MAXFILESIZE_LARGE, static_cast<curl_off_t>(request.limit));
        set(CURLOPT_ERRORBUFFER, detail_.data());
        set(CURLOPT_WRITEFUNCTION, &Transfer::on_body);
        set(CURLOPT_WRITEDATA, this);
        set(CURLOPT_HEADERFUNCTION, &Transfer::on_header);
        set(CURLOPT_HEADERDATA, this);
        if (!request.ca_file.empty()) {
            set(CURLOPT_CAINFO, request.ca_file.c_str());
            set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
        }
        add_header("If-None-Match", request.known.etag);
        add_header("If-Modified-Since", request.known.last_modified);
        set(CURLOPT_HTTPHEADER, headers_.get());
    }

    Fetched run() {
        Fetched fetched{.body = follow_redirects()};
        fetched.status = status();
        if (const auto wait = info<curl_off_t>(CURLINFO_RETRY_AFTER); wait > 0)
            fetched.retry_after = Seconds(std::min<curl_off_t>(wait, std::numeric_limits<std::int32_t>::max()));
        if (!fetched.body) return fetched;
        fetched.validators = *fetched.body ? Validators{header("ETag"), header("Last-Modified")} : request_.known;
        fetched.exported = !header(export_header).empty();
        if (const auto time = info<curl_off_t>(CURLINFO_FILETIME_T); time > 0) fetched.modified = Time(Seconds(time));
        return fetched;
    }

private:
    // libcurl could follow them, but would let a chain that began in http leave https again.
    Result<std::optional<Buffer>> follow_redirects() {
        Url url(request_.url);
        if (url.fault() != CURLUE_OK) return fail("the URL is malformed; want http(s)://HOST[:PORT]/PATH");
        if (request_.certificate.empty() != request_.key.empty())
            return fail("a TLS certificate and its key must be given together");
        const auto first_origin = url.origin();
        for (int redirects = 0;; ++redirects) {
            offer_certificate(!request_.certificate.empty() && url.origin() == first_origin);
            if (const Result<> done = get(url); !done) return std::unexpected(done.error());
            if (status() == 200) return std::move(body_);
            if (status() == 304 && headers_) return std::nullopt;
            const std::string location = header("Location");
            if (status() / 100 != 3 || location.empty()) return fail("the server answered HTTP {}, want 200", status());
            if (redirects == most_redirects) return fail("the server redirects more than {} times", most_redirects);
            Url next = url.redirected(location);
            const std::string target = next.part(CURLUPART_URL);
            if (next.fault() != CURLUE_OK || !is_url(target))
                return fail("the server redirects to something that is not an http(s) URL");
            if (url.part(CURLUPART_SCHEME) == "https" && next.part(CURLUPART_SCHEME) != "https")
                return fail("the server redirects from https to {}", without_credentials(target));
            url = std::move(next);
        }
    }

    void offer_certificate(bool offer) {
        set(CURLOPT_SSLCERT, offer ? request_.certificate.c_str() : nullptr);
        set(CURLOPT_SSLKEY, offer ? request_.key.c_str() : nullptr);
    }

    Result<> get(const Url& url) {
        set(CURLOPT_URL, url.part(CURLUPART_URL).c_str());
        uses_tls_ = url.part(CURLUPART_SCHEME) == "https";
        if (const CURLMcode code = libcurl().multi_add_handle(multi_.get(), easy_.get()); code != CURLM_OK)
            return fail("{}", libcurl().multi_strerror(code));
        Result<> outcome = drive();
        libcurl().multi_remove_handle(multi_.get(), easy_.get());
        return outcome;
    }

    Result<> drive() {
        while (true) {
            int count = 0;
            if (const CURLMcode code = libcurl().multi_perform(multi_.get(), &count); code != CURLM_OK)
                return fail("{}", libcurl().multi_strerror(code));
            if (request_.progress && status() == 200)
                request_.progress(size_info(CURLINFO_SIZE_DOWNLOAD_T), announced_size());
            if (const CURLMsg* done = libcurl().multi_info_read(multi_.get(), &count))
                return explain(done->data.result);

            const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline_ - Now::read().steady).count();
            if (left <= 0) {
                return fail("timed out: {} within {}", status() == 0 ? "no answer" : "the answer did not end",
                            format_duration(request_.timeout));
            }
            curl_waitfd stop{.fd = request_.stop_fd, .events = CURL_WAIT_POLLIN};
            const int timeout = static_cast<int>(std::min<std::int64_t>(left, 1000));
            if (const CURLMcode code =
                    libcurl().multi_poll(multi_.get(), &stop, stop.fd >= 0 ? 1 : 0, timeout, nullptr);
                code != CURLM_OK)
                return fail("{}", libcurl().multi_strerror(code));
            if (stop.revents != 0) return fail("stopped");
        }
    }

    [[nodiscard]] Result<> explain(CURLcode code) const {
        if (code == CURLE_OK) return {};
        const bool body_refused = code == CURLE_WRITE_ERROR || code == CURLE_FILESIZE_EXCEEDED;
        if (body_refused && status() != 200) return {};
        if (body_refused && out_of_memory_) return fail("out of memory after {} bytes", body_.size());
        if (body_refused) return fail("it is larger than the limit of {}", format_size(request_.limit));
        if (code == CURLE_PARTIAL_FILE) return fail("the body was cut short: {}", detail_.data());
        // In TLS 1.3 a server checks the client's certificate after the handshake, and libcurl sees only the close.
        if (uses_tls_ && status() == 0 && (code == CURLE_SEND_ERROR || code == CURLE_RECV_ERROR)) {
            return fail("the server closed the connection with no answer; {}",
                        request_.certificate.empty() ? "it may want a client certificate (--tls-certificate)"
                                                     : "it may not accept the client certificate");
        }
        // libcurl quotes a proxy's URL whole when it cannot use it.
        const std::string_view detail = detail_.data();
        const bool safe = !detail.empty() && detail.find_first_of("@?") == std::string_view::npos;
        return fail("{}", safe ? detail : libcurl().easy_strerror(code));
    }

    // Anything but `size` ends the transfer.
    static std::size_t on_body(const char* data, std::size_t /*one*/, std::size_t size, void* transfer) noexcept {
        Transfer& self = *static_cast<Transfer*>(transfer);
        if (self.status() != 200 || size > self.request_.limit - self.body_.size()) return 0;
        try {
            if (self.body_.empty()) self.body_.reserve(std::min(self.announced_size(), self.request_.limit));
            rtr::append(self.body_, as_bytes({data, size}));
        } catch (const std::bad_alloc&) {
            self.out_of_memory_ = true;
            return 0;
        }
        return size;
    }

    // RHEL 9's libcurl has no curl_easy_header().
    static std::size_t on_header(const char* data, std::size_t /*one*/, std::size_t size, void* transfer) noexcept {
        Transfer& self = *static_cast<Transfer*>(transfer);
        const std::string_view line(data, size);
        const std::size_t colon = line.find(':');
        try {
            // A status line begins another response, as after a proxy's answer or a redirect.
            if (line.starts_with("HTTP/")) self.received_.clear();
            for (const std::string_view name : wanted_headers) {
                if (colon == name.size() && starts_in_any_case(line, name))
                    self.received_.emplace(name, trimmed(line.substr(colon + 1)));
            }
        } catch (const std::bad_alloc&) {
            self.out_of_memory_ = true;
            return 0;
        }
        return size;
    }

    void add_header(std::string_view name, const std::string& value) {
        if (value.empty()) return;
        const std::string line = fmt::format("{}: {}", name, value);
        curl_slist* const longer = libcurl().slist_append(headers_.get(), line.c_str());
        if (longer == nullptr) throw std::bad_alloc();
        if (!headers_) headers_.reset(longer);
    }

    [[nodiscard]] std::string header(std::string_view name) const {
        return received_.contains(name) ? received_.at(name) : "";
    }

    [[nodiscard]] int status() const { return static_cast<int>(info<long>(CURLINFO_RESPONSE_CODE)); }
    [[nodiscard]] std::size_t announced_size() const { return size_info(CURLINFO_CONTENT_LENGTH_DOWNLOAD_T); }
    [[nodiscard]] std::size_t size_info(CURLINFO what) const {
        return static_cast<std::size_t>(std::clamp<curl_off_t>(info<curl_off_t>(what), 0, PTRDIFF_MAX));
    }

    template <class T>
    void set(CURLoption option, T value) {
        libcurl().easy_setopt(easy_.get(), option, value);
    }

    template <class T>
    [[nodiscard]] T info(CURLINFO what) const {
        T value{};
        libcurl().easy_getinfo(easy_.get(), what, &value);
        return value;
    }

    const FetchRequest& request_;
    const Instant deadline_ = Now::read().steady + request_.timeout;
    std::array<char, CURL_ERROR_SIZE> detail_{};
    Buffer body_;
    std::map<std::string_view, std::string> received_;  // those of the wanted headers that the last response had
    bool out_of_memory_ = false;
    bool uses_tls_ = false;
    std::unique_ptr<curl_slist, Freed<&Libcurl::slist_free_all>> headers_;
    std::unique_ptr<CURLM, Freed<&Libcurl::multi_cleanup>> multi_{libcurl().multi_init()};
    std::unique_ptr<CURL, Freed<&Libcurl::easy_cleanup>> easy_{libcurl().easy_init()};
};

}  // namespace

Fetched fetch(const FetchRequest& request) {
    try {
        return Transfer(request).run();
    } catch (const std::bad_alloc&) {
        return {.body = std::unexpected("out of memory")};
    } catch (const std::runtime_error& lack) {
        return {.body = std::unexpected(lack.what())};
    }
}

}  // namespace ccrtrd::remote
