#include "ccrtrd/sources/notifier.hpp"

#include <algorithm>
#include <cerrno>

#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::sources {
namespace {

namespace fs = std::filesystem;

constexpr Seconds look_interval{2};
constexpr std::uint32_t done_writing = IN_CLOSE_WRITE | IN_MOVED_TO;

Signature::Moment moment_of(const timespec& time) {
    // Beyond this, nanoseconds overflow.
    constexpr std::int64_t far = 9'000'000'000;
    return Time(Seconds(std::clamp<std::int64_t>(time.tv_sec, -far, far))) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

bool is_candidate(std::string_view name) {
    std::string lower(name);
    for (char& letter : lower) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    return lower.ends_with(".ccr") || lower.ends_with(".ccr.gz");
}

std::optional<Signature> Signature::of(const std::string& path) {
    struct stat about{};
    if (::stat(path.c_str(), &about) != 0 || !S_ISREG(about.st_mode)) return std::nullopt;
    return Signature{about.st_dev, about.st_ino, about.st_size, moment_of(about.st_mtim), moment_of(about.st_ctim)};
}

bool Signature::is_recent() const { return std::chrono::abs(std::chrono::system_clock::now() - changed) < Seconds(2); }

Notifier::Notifier() : inotify_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
    if (!inotify_) {
        log::warning("cannot use inotify: {}; new files are seen only every {}", error_text(errno),
                     format_duration(look_interval));
    }
}

void Notifier::read_events() {
    std::array<char, 16'384> events;
    // Bounded, so that a busy folder cannot keep the loader here.
    for (int reads = 0; reads < 64; ++reads) {
        const ssize_t size = ::read(fd(), events.data(), events.size());
        if (size <= 0) return;
        for (std::size_t at = 0; at < static_cast<std::size_t>(size);) {
            inotify_event event;
            std::memcpy(&event, &events[at], sizeof event);
            const std::string name = event.len > 0 ? &events[at + sizeof event] : "";
            at += sizeof event + event.len;

            const auto folder = watched_.find(event.wd);
            if (folder == watched_.end()) continue;
            if (!folder->second.names.contains(name) && !(folder->second.candidates && is_candidate(name))) continue;
            look_ = true;
            if ((event.mask & done_writing) != 0) written_[event.wd].insert(name);
        }
    }
}

void Notifier::begin_round(Instant now) {
    look_ = now >= next_look_;
    read_events();
    if (!look_) return;
    // A little under the interval, so that it falls on every second tick of the loader.
    next_look_ = now + look_interval - std::chrono::milliseconds(100);
    watched_before_ = std::exchange(watched_, {});
}

void Notifier::end_round() {
    for (const auto& entry : std::exchange(watched_before_, {})) {
        if (!watched_.contains(entry.first)) ::inotify_rm_watch(fd(), entry.first);
    }
    written_.clear();
}

// A folder that was made again, or a link that was swapped, gets a new watch here. A failure leaves the looks.
int Notifier::watch(const fs::path& folder) {
    return ::inotify_add_watch(fd(), folder.empty() ? "." : folder.c_str(), done_writing | IN_CREATE | IN_ONLYDIR);
}

bool Notifier::watch_name(const fs::path& path) {
    const int folder = watch(path.parent_path());
    if (folder < 0) return false;
    watched_[folder].names.insert(path.filename());
    return written_[folder].contains(path.filename());
}

bool Notifier::watch_file(const fs::path& path) {
    const bool written = watch_name(path.has_filename() ? path : path.parent_path());
    std::error_code error;
    if (!fs::is_symlink(path, error)) return written;
    const fs::path target = fs::canonical(path, error);
    return (!error && watch_name(target)) || written;
}

std::set<std::string> Notifier::watch_candidates(const fs::path& folder) {
    const int id = watch(folder);
    if (id < 0) return {};
    watched_[id].candidates = true;
    return written_[id];
}

}  // namespace ccrtrd::sources
