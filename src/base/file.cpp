#include "ccrtrd/base/file.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <system_error>
#include <thread>

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {

Fd::~Fd() {
    if (fd_ >= 0) ::close(fd_);
}

Wakeup::Wakeup() : fd_(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
    if (!fd_) throw std::system_error(errno, std::generic_category(), "eventfd");
}

void Wakeup::signal() const { ::eventfd_write(fd(), 1); }

void Wakeup::clear() const {
    eventfd_t count = 0;
    ::eventfd_read(fd(), &count);
}

bool Wakeup::wait_until(Instant deadline) const { return await_readable(fd(), -1, deadline); }

bool await_readable(int fd, int other_fd, Instant deadline) {
    using std::chrono::milliseconds;
    while (true) {
        const milliseconds left = std::chrono::ceil<milliseconds>(deadline - std::min(deadline, Instant::clock::now()));
        std::array waits{pollfd{fd, POLLIN}, pollfd{other_fd, POLLIN}};
        const int ready =
            ::poll(waits.data(), waits.size(), static_cast<int>(std::min<std::int64_t>(left.count(), 60'000)));
        if (ready > 0) return true;
        if (left == milliseconds(0)) return false;
        if (ready < 0 && errno != EINTR) {
            // poll() fails under a descriptor limit below 2. The caller looks for itself, at a gentle pace.
            std::this_thread::sleep_for(std::min(left, milliseconds(50)));
            return true;
        }
    }
}

Result<Buffer> read_all(int fd, std::size_t limit) {
    const auto too_large = [limit] { return fail("it is larger than the limit of {}", format_size(limit)); };
    struct stat about{};
    const std::uint64_t expected = ::fstat(fd, &about) == 0 && S_ISREG(about.st_mode) ? about.st_size : 0;
    if (expected > limit) return too_large();

    Buffer bytes(std::max<std::size_t>(static_cast<std::size_t>(expected) + 1, 4096));
    std::size_t size = 0;
    while (true) {
        if (size == bytes.size()) bytes.resize(std::min(2 * size, limit + 1));
        const ssize_t got = ::read(fd, &bytes[size], bytes.size() - size);
        if (got == 0) break;
        if (got < 0 && errno != EINTR) return fail("{}", error_text(errno));
        size += std::max<ssize_t>(got, 0);
        if (size > limit) return too_large();
    }
    bytes.resize(size);
    return bytes;
}

Result<Fd> open_regular(const std::string& path) {
    Fd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY));
    struct stat about{};
    if (!file || ::fstat(file.get(), &about) != 0) return fail("{}", error_text(errno));
    if (!S_ISREG(about.st_mode)) return fail("it is {}", S_ISDIR(about.st_mode) ? "a folder" : "not a regular file");
    return file;
}

Result<Buffer> read_file(const std::string& path, std::size_t limit) {
    const Result<Fd> file = open_regular(path);
    if (!file) return std::unexpected(file.error());
    return read_all(file->get(), limit);
}

Result<> write_all(int fd, ByteView bytes) {
    while (!bytes.empty()) {
        const ssize_t written = ::write(fd, bytes.data(), bytes.size());
        if (written < 0 && errno != EINTR) return fail("{}", error_text(errno));
        bytes = bytes.subspan(std::max<ssize_t>(written, 0));
    }
    return {};
}

Result<> replace_file(const std::string& path, const std::function<Result<>(int fd)>& fill) {
    const std::string draft_path = path + ".new";
    const std::string folder_path = std::filesystem::path(path).replace_filename(".");
    const Fd folder(::open(folder_path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!folder) return fail("{}", error_text(errno));
    ::unlink(draft_path.c_str());
    const Fd draft(::open(draft_path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640));
    if (!draft) return fail("{}", error_text(errno));
    Result<> written = fill(draft.get());
    if (written &&
        (::fsync(draft.get()) != 0 || ::rename(draft_path.c_str(), path.c_str()) != 0 || ::fsync(folder.get()) != 0)) {
        written = fail("{}", error_text(errno));
    }
    if (!written) ::unlink(draft_path.c_str());
    return written;
}

}  // namespace ccrtrd
