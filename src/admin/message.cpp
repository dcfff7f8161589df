#include "message.hpp"

#include "ccrtrd/api/records.hpp"
#include "ccrtrd/formats/gzip.hpp"

namespace ccrtrd::admin {
namespace {

// This gzip level is several times as fast as the default, for a fifth more bytes.
constexpr int gzip_level = 1;
constexpr std::size_t worth_packing = 1024;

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
    parameters = api::split_query(target.substr(std::min(path.size() + 1, target.size())));
    if (absolute && path.empty()) path = '/';
}

bool Request::has_parameter(std::string_view name) const {
    return parameters && std::ranges::count(*parameters, name, &api::Parameter::first) > 0;
}

Response error_response(int status, std::string_view text) {
    Response response = response_of(api::Error{std::string(text)});
    response.status = status;
    return response;
}

Response busy_response(std::string_view text) {
    Response busy = error_response(503, text);
    busy.fields.emplace_back("Retry-After", "10");
    return busy;
}

void compress(const Request& request, Response& response) {
    if (!response.stream && response.body.size() < worth_packing) return;
    if (!request.accepts_gzip) return;
    response.fields.emplace_back("Content-Encoding", "gzip");
    if (response.stream) {
        response.stream = packed(std::move(response.stream));
    } else {
        const std::string plain = std::exchange(response.body, {});
        gzip::Packer(gzip_level).add(as_bytes(plain), true, response.body);
    }
}

}  // namespace ccrtrd::admin
