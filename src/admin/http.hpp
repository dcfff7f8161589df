#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <sys/types.h>

#include "ccrtrd/base/result.hpp"
#include "ccrtrd/base/time.hpp"

// Requests and responses as plain values, so that only the server needs Beast.
namespace ccrtrd::admin {

struct Request {
    std::string method;
    std::string host;  // as it was sent, perhaps with a port
    std::string path;
    std::string query;
    std::string accept_encoding;
    std::string if_none_match;
    bool control = false;       // it came through the control socket
    std::optional<uid_t> user;  // who sent it there
    std::string body;

    // Sets `path` and `query`, from a target in origin form or in absolute form. The latter also sets `host`.
    void set_target(std::string_view target);
};

// Appends a piece to its argument, and returns whether more is to come.
using Stream = std::function<bool(std::string&)>;
inline constexpr std::size_t piece_size = std::size_t{64} << 10U;

inline constexpr const char* json_type = "application/json";
inline constexpr const char* text_type = "text/plain; charset=utf-8";

struct Response {
    int status = 200;
    const char* type = json_type;
    std::string body;
    Stream stream;                     // instead of `body`; it does no work before its first call
    bool stream_asks_journal = false;  // Then it may wait long, and must not hold up other streams.
    std::vector<std::pair<const char*, std::string>> fields;
};

// {"error": text}
Response error_response(int status, std::string_view text);
// 503, with Retry-After.
Response busy_response(std::string_view text);

// "Sun, 06 Nov 1994 08:49:37 GMT"
std::string http_date(Time time);

bool accepts_gzip(const Request& request);
// Whether If-None-Match names `etag`, which has its quotes.
bool has_already(const Request& request, std::string_view etag);
// Packs the body or the stream with gzip, if the client takes that and it is worth it.
void compress(const Request& request, Response& response);

}  // namespace ccrtrd::admin
