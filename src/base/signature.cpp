#include "ccrtrd/base/signature.hpp"

#include <algorithm>

#include <sys/stat.h>

#include "ccrtrd/base/time.hpp"

namespace ccrtrd {
namespace {

Signature::Moment moment_of(const timespec& time) {
    // Beyond this, nanoseconds overflow.
    constexpr std::int64_t far = 9'000'000'000;
    return Time(Seconds(std::clamp<std::int64_t>(time.tv_sec, -far, far))) + std::chrono::nanoseconds(time.tv_nsec);
}

std::optional<Signature> signature_in(const struct stat& about) {
    if (!S_ISREG(about.st_mode)) return std::nullopt;
    return Signature{about.st_dev,  about.st_ino, about.st_size, moment_of(about.st_mtim), moment_of(about.st_ctim),
                     about.st_nlink};
}

}  // namespace

std::optional<Signature> Signature::of(const std::string& path) {
    struct stat about{};
    return ::stat(path.c_str(), &about) == 0 ? signature_in(about) : std::nullopt;
}

std::optional<Signature> Signature::of(int fd) {
    struct stat about{};
    return ::fstat(fd, &about) == 0 ? signature_in(about) : std::nullopt;
}

}  // namespace ccrtrd
