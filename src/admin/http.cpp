#include "http.hpp"

#include <algorithm>

#include "ccrtrd/formats/gzip.hpp"
#include "reports.hpp"

namespace ccrtrd::admin {
namespace {

// Several times as fast as the default, for a fifth more bytes.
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

Response error_response(int status, std::string_view text) {
    return {.status = status, .body = message_json("error", text)};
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
