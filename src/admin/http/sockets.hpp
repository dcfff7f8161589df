#pragma once

#include <optional>
#include <string>

#include <sys/stat.h>

#include "ccrtrd/base/endpoint.hpp"
#include "ccrtrd/base/file.hpp"

// Listening sockets that do not block. Errors give the cause alone.
namespace ccrtrd::admin {

Result<Fd> listen_for_http(const Endpoint& endpoint);

// Of the process at the other end.
std::optional<uid_t> user_at(int unix_socket);

// The name of a Unix socket for its owner and group only, which goes when this does.
class SocketFile {
public:
    SocketFile() = default;
    SocketFile(const SocketFile&) = delete;
    ~SocketFile();

    // Replaces a socket that no one listens on, and nothing else.
    Result<Fd> listen(const std::string& path);

private:
    std::string path_;
    struct stat made_{};
};

}  // namespace ccrtrd::admin
