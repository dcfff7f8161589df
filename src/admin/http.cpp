#include "http.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include "ccrtrd/formats/gzip.hpp"
#include "reports.hpp"

namespace ccrtrd::admin {
namespace {

// This gzip level is several times as fast as the default, for a fifth more bytes.
constexpr int gzip_level = 1;
constexpr std::size_t worth_packing = 1024;

// The members of a field's list, in lower case and without white space.
std::vector<std::string> members_of(std::string_view field) {
    std::vector<std::string> members(1);
    for (const std::uint8_t letter : as_bytes(field)) {
        if (letter == ',') {
            members.emplace_back();
        } else if (letter != ' ' && letter != '\t') {
            members.back() += static_cast<char>(std::tolower(letter));
        }
    }
    return members;
}

Stream packed(Stream plain) {
    return [next = std::move(plain), packer = std::shared_ptr<gzip::Packer>()](std::string& out) mutable {
        if (!packer) packer = std::make_shared<gzip::Packer>(gzip_level);
        std::string piece;
        const bool more = next(piece);
        packer->add(as_bytes(piece), !more, out);
        return more;
    };
}

}  // namespace

// RFC 9112, section 3.2.2.
void Request::set_target(std::string_view target) {
    const std::size_t scheme_end = target.find("://");
    const bool absolute = scheme_end != target.npos && scheme_end < target.find_first_of("/?");
    if (absolute) {
        target.remove_prefix(scheme_end + 3);
        host = target.substr(0, target.find_first_of("/?"));
        target.remove_prefix(host.size());
    }
    path = target.substr(0, target.find('?'));
    query = target.substr(std::min(path.size() + 1, target.size()));
    if (absolute && path.empty()) path = '/';
}

Response error_response(int status, std::string_view text) {
    return {.status = status, .body = message_json("error", text)};
}

Response busy_response(std::string_view text) {
    Response busy = error_response(503, text);
    busy.fields.emplace_back("Retry-After", "10");
    return busy;
}

std::string http_date(Time time) {
    constexpr std::array weekdays{"Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"};
    constexpr std::array months{"Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"};
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date(midnight);
    const std::chrono::hh_mm_ss clock(time - midnight);
    return fmt::format("{}, {:02} {} {:04} {:02}:{:02}:{:02} GMT",
                       weekdays[std::chrono::weekday(midnight).c_encoding()], static_cast<unsigned>(date.day()),
                       months[static_cast<unsigned>(date.month()) - 1], static_cast<int>(date.year()),
                       clock.hours().count(), clock.minutes().count(), clock.seconds().count());
}

bool accepts_gzip(const Request& request) {
    return std::ranges::any_of(members_of(request.accept_encoding), [](std::string_view coding) {
        // A weight of zero refuses it (RFC 9110, section 12.4.2).
        return coding == "gzip" || (coding.starts_with("gzip;q=") && coding.find_first_of("123456789") != coding.npos);
    });
}

bool has_already(const Request& request, std::string_view etag) {
    return std::ranges::any_of(members_of(request.if_none_match), [etag](std::string_view known) {
        return known == "*" || known.substr(known.starts_with("w/") ? 2 : 0) == etag;
    });
}

void compress(const Request& request, Response& response) {
    if (!response.stream && response.body.size() < worth_packing) return;
    if (!accepts_gzip(request)) return;
    response.fields.emplace_back("Content-Encoding", "gzip");
    if (response.stream) {
        response.stream = packed(std::move(response.stream));
    } else {
        const std::string plain = std::exchange(response.body, {});
        gzip::Packer(gzip_level).add(as_bytes(plain), true, response.body);
    }
}

}  // namespace ccrtrd::admin
