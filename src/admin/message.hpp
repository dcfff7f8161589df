#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <sys/types.h>

#include "ccrtrd/api/query.hpp"
#include "ccrtrd/base/json_stream.hpp"

// Requests and responses as plain values, so that only the server needs Beast.
namespace ccrtrd::admin {

struct Request {
    std::string method;
    std::string host;  // as it was sent, perhaps with a port
    std::string path;
    Result<std::vector<api::Parameter>> parameters;
    bool accepts_gzip = false;
    std::string if_none_match;
    bool control = false;       // It came through the control socket.
    std::optional<uid_t> user;  // who sent it there
    std::string body;

    // Sets `path` and `parameters`, from a target in origin form or in absolute form. The latter also sets `host`.
    void set_target(std::string_view target);
    [[nodiscard]] bool has_parameter(std::string_view name) const;
};

inline constexpr const char* json_type = "application/json";
inline constexpr const char* text_type = "text/plain; charset=utf-8";

struct Response {
    int status = 200;
    const char* type = json_type;
    std::string body;
    Stream stream;                     // It takes the place of `body`, and does no work before its first call.
    bool stream_asks_journal = false;  // Then it may wait long, and must not hold up other streams.
    std::vector<std::pair<const char*, std::string>> fields;
};

// The response whose body is one of the API's structs.
template <class Answer>
Response response_of(Answer answer) {  // NOLINT(performance-unnecessary-value-param): a stream keeps it
    if constexpr (has_streamed_arrays<Answer>()) {
        return {.stream = json_stream(std::move(answer))};
    } else {
        return {.body = to_json(answer) + '\n'};
    }
}

Response error_response(int status, std::string_view text);
// 503, with Retry-After.
Response busy_response(std::string_view text);

// Packs the body or the stream with gzip, if the client takes that and it is worth it.
void compress(const Request& request, Response& response);

}  // namespace ccrtrd::admin
