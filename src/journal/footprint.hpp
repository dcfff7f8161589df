#pragma once

#include <array>
#include <cstdint>
#include <string>

#include <sys/stat.h>

namespace ccrtrd::journal {

// How a database's files stand on the disk. SQLite does not notice when they are removed or written over, and a cut
// "-shm" file, which it has mapped, would end the process.
class Footprint {
public:
    explicit Footprint(const std::string& path)
        : files_{of(path, true), of(path + "-wal", false), of(path + "-shm", false)} {}

    bool operator==(const Footprint&) const = default;

private:
    using File = std::array<std::int64_t, 4>;

    // Readers touch the other two, so their times say nothing.
    static File of(const std::string& path, bool with_time) {
        struct stat file{};
        if (::stat(path.c_str(), &file) != 0) return {};
        const timespec time = with_time ? file.st_mtim : timespec{};
        return {static_cast<std::int64_t>(file.st_ino), file.st_size, time.tv_sec, time.tv_nsec};
    }

    std::array<File, 3> files_;
};

}  // namespace ccrtrd::journal
