#pragma once

#include <functional>
#include <optional>
#include <string>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/time.hpp"
#include "ccrtrd/remote/url.hpp"

namespace ccrtrd::remote {

// What lets a server answer 304.
struct Validators {
    std::string etag;
    std::string last_modified;
};

struct FetchRequest {
    std::string url;
    std::string ca_file;  // empty: the system's
    Seconds timeout{300};
    std::size_t limit = max_input_size;
    Validators known;
    int stop_fd = -1;                                                  // once readable, the fetch ends at once
    std::function<void(std::size_t got, std::size_t total)> progress;  // total is 0 while unknown
    // PEM files, for an https server that asks. Only the origin of `url` is shown them.
    std::string certificate;
    std::string key;
};

struct Fetched {
    int status = 0;                      // 0 if no response came
    Result<std::optional<Buffer>> body;  // nothing: not modified. An error holds no credentials
    Validators validators;
    std::optional<Time> modified;
    std::optional<Seconds> retry_after;
    bool exported = false;  // The response has `export_header`.
};

// One GET. Safe on several threads at once. A lack of memory or descriptors is an error of that fetch.
Fetched fetch(const FetchRequest& request);

}  // namespace ccrtrd::remote
