#include "output/file.hpp"

#include <csignal>
#include <filesystem>

#include <fcntl.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

void check(bool succeeded, const std::string& path) {
    if (!succeeded) throw Trouble("cannot write {}: {}", path, error_text(errno));
}

void write_pieces(const Fd& file, const std::string& path, const Stream& next) {
    std::optional<gzip::Packer> packer;
    if (path.size() > 3 && ::strcasecmp(&path[path.size() - 3], ".gz") == 0) packer.emplace();
    for (bool more = true; more;) {
        std::string piece;
        std::string packed;
        more = next(piece);
        if (packer) packer->add(as_bytes(piece), !more, packed);
        need(write_all(file.get(), as_bytes(packer ? packed : piece)), "cannot write " + path);
    }
}

// A file beside its target. While it exists an interrupt waits, so that it is never left behind.
class Draft {
public:
    explicit Draft(const std::string& target) : path_(target + ".XXXXXX") {
        sigset_t interrupts;
        ::sigemptyset(&interrupts);
        for (const int signal : {SIGHUP, SIGINT, SIGTERM}) ::sigaddset(&interrupts, signal);
        ::pthread_sigmask(SIG_BLOCK, &interrupts, &mask_);
        file_ = Fd(::mkstemp(path_.data()));
    }
    ~Draft() {
        if (file_) ::unlink(path_.c_str());
        ::pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
    }

    [[nodiscard]] const Fd& file() const { return file_; }

    bool become(const std::string& target, mode_t mode) {
        if (::fchmod(file_.get(), mode) != 0 || ::fsync(file_.get()) != 0 ||
            ::rename(path_.c_str(), target.c_str()) != 0)
            return false;
        file_ = Fd();
        return true;
    }

private:
    std::string path_;
    sigset_t mask_{};
    Fd file_;
};

mode_t mode_for_new_file() {
    const mode_t mask = ::umask(0);
    ::umask(mask);
    return 0666 & ~mask;
}

}  // namespace

void write_output(const std::string& path, const Stream& next) {
    if (path == "-") {
        for (bool more = true; more;) {
            std::string piece;
            more = next(piece);
            write_out(piece);
        }
        return;
    }
    struct stat about{};
    const bool exists = ::stat(path.c_str(), &about) == 0;
    if (exists && !S_ISREG(about.st_mode)) {
        // A rename would replace the device or the FIFO itself.
        const Fd file(::open(path.c_str(), O_WRONLY | O_NOCTTY));
        check(bool(file), path);
        write_pieces(file, path, next);
        return;
    }
    const std::string target = exists ? std::filesystem::canonical(path).string() : path;  // a link stays a link
    Draft draft(target);
    check(bool(draft.file()), path);
    write_pieces(draft.file(), path, next);
    check(draft.become(target, exists ? about.st_mode & 0777 : mode_for_new_file()), path);
}

void check_takes_binary(const std::string& path) {
    if (path == "-" && ::isatty(STDOUT_FILENO) != 0)
        throw Trouble("a CCR is binary and standard output is a terminal; give -o FILE");
}

void write_output(const std::string& path, const ccr::Ccr& content) {
    check_takes_binary(path);
    const Buffer bytes = ccr::write(content);
    write_output(path, [&](std::string& out) {
        out += as_text(bytes);
        return false;
    });
}

}  // namespace ccrtrd::ctl
