#pragma once

#include <functional>
#include <string>
#include <utility>

#include "ccrtrd/base/result.hpp"
#include "ccrtrd/base/time.hpp"

namespace ccrtrd {

// The most that any input may hold, after decompression.
inline constexpr std::size_t max_input_size = std::size_t{1} << 30U;

// Owns a file descriptor.
class Fd {
public:
    explicit Fd(int fd = -1) : fd_(fd) {}
    Fd(Fd&& other) noexcept : fd_(other.release()) {}
    Fd& operator=(Fd&& other) noexcept {
        std::swap(fd_, other.fd_);
        return *this;
    }
    ~Fd();

    [[nodiscard]] int get() const { return fd_; }
    int release() { return std::exchange(fd_, -1); }
    explicit operator bool() const { return fd_ >= 0; }

private:
    int fd_;
};

// Wakes a thread that polls fd(), and stays ready until it is cleared.
class Wakeup {
public:
    Wakeup();
    void signal() const;
    void clear() const;
    // Returns false if the deadline comes first.
    [[nodiscard]] bool wait_until(Instant deadline) const;
    [[nodiscard]] int fd() const { return fd_.get(); }

private:
    Fd fd_;
};

// Waits until either descriptor can be read, and returns false if the deadline comes first. Negative ones are ignored.
bool await_readable(int fd, int other_fd, Instant deadline);

// These errors give the cause alone; the caller knows best how to name the file.
// Files are read and never mapped, since a mapped one that is cut meanwhile kills the process.
Result<Buffer> read_all(int fd, std::size_t limit = max_input_size);
// Regular files only: a FIFO would block for ever.
Result<Fd> open_regular(const std::string& path);
Result<Buffer> read_file(const std::string& path, std::size_t limit = max_input_size);
Result<> write_all(int fd, ByteView bytes);

// Has `fill` write `path`.new, and renames that once it is whole on the disk. The old file stays until then.
Result<> replace_file(const std::string& path, const std::function<Result<>(int fd)>& fill);

}  // namespace ccrtrd
