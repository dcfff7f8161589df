#include "output/spool.hpp"

#include <algorithm>
#include <cerrno>
#include <filesystem>

#include <fcntl.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

constexpr std::size_t most_in_memory = std::size_t{1} << 20U;

Fd open_nameless_file() {
    std::error_code ignored;
    return Fd(::open(std::filesystem::temp_directory_path(ignored).c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));
}

}  // namespace

void Spool::append(std::string_view bytes) {
    tail_ += bytes;
    if (tail_.size() < most_in_memory || file_failed_) return;
    if (!file_) file_ = open_nameless_file();
    file_failed_ = !file_ || !write_all(file_.get(), as_bytes(tail_));
    if (file_failed_) return;
    filed_ += tail_.size();
    tail_.clear();
}

std::string Spool::piece_at(std::uint64_t offset) const {
    if (offset >= filed_) return tail_.substr(static_cast<std::size_t>(offset - filed_), piece_size);
    std::string piece(static_cast<std::size_t>(std::min<std::uint64_t>(piece_size, filed_ - offset)), '\0');
    const ssize_t got = ::pread(file_.get(), piece.data(), piece.size(), static_cast<off_t>(offset));
    if (got <= 0) throw Trouble("cannot read a temporary file: {}", error_text(got < 0 ? errno : EIO));
    piece.resize(static_cast<std::size_t>(got));
    return piece;
}

Stream Spool::stream() const {
    return [this, offset = std::uint64_t{0}](std::string& out) mutable {
        const std::string piece = piece_at(offset);
        out += piece;
        offset += piece.size();
        return offset < size();
    };
}

void Spool::for_each_line(const std::function<void(std::string_view)>& take) const {
    const Stream next = stream();
    std::string text;
    for (bool more = true; more;) {
        more = next(text);
        std::string_view rest = text;
        for (std::size_t end = rest.find('\n'); end != std::string_view::npos; end = rest.find('\n')) {
            take(rest.substr(0, end));
            rest.remove_prefix(end + 1);
        }
        text.erase(0, text.size() - rest.size());
    }
}

}  // namespace ccrtrd::ctl
