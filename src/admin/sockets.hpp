#pragma once

#include <string>

#include <sys/stat.h>

#include "ccrtrd/base/file.hpp"

namespace ccrtrd::admin {

// The name of a Unix socket for its owner and group only, which goes when this does.
class SocketFile {
public:
    SocketFile() = default;
    SocketFile(const SocketFile&) = delete;
    ~SocketFile();

    // Replaces a socket that no one listens on, and nothing else. It does not block, and an error gives the cause
    // alone.
    Result<Fd> listen(const std::string& path);

private:
    std::string path_;
    struct stat made_{};
};

}  // namespace ccrtrd::admin
