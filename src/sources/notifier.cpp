#include "notifier.hpp"

#include <array>
#include <cerrno>
#include <cstring>

#include <sys/inotify.h>
#include <unistd.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::sources {
namespace {

namespace fs = std::filesystem;

constexpr Seconds look_interval{2};
constexpr std::uint32_t done_writing = IN_CLOSE_WRITE | IN_MOVED_TO;

}  // namespace

Notifier::Notifier(Filter filter) : filter_(filter), inotify_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
    if (!inotify_) {
        log::warning("cannot use inotify: {}; new files are seen only every {}", error_text(errno),
                     format_duration(look_interval));
    }
}

// Returns whether any was of interest.
bool Notifier::read_events() {
    bool news = false;
    std::array<char, 16'384> events;
    // Bounded, so that a busy folder cannot keep the thread here.
    for (int reads = 0; reads < 64; ++reads) {
        const ssize_t size = ::read(fd(), events.data(), events.size());
        if (size <= 0) break;
        for (std::size_t at = 0; at < static_cast<std::size_t>(size);) {
            inotify_event event;
            std::memcpy(&event, &events[at], sizeof event);
            const std::string name = event.len > 0 ? &events[at + sizeof event] : "";
            at += sizeof event + event.len;

            const auto folder = watched_.find(event.wd);
            if (folder == watched_.end()) continue;
            if (!folder->second.names.contains(name) && !(folder->second.candidates && filter_(name))) continue;
            news = true;
            if ((event.mask & done_writing) != 0) written_[event.wd].insert(name);
        }
    }
    return news;
}

bool Notifier::begin_look(Instant now, bool in_any_case) {
    const bool news = read_events();
    if (!news && !in_any_case && now < next_look_) return false;
    next_look_ = now + look_interval;
    watched_before_.merge(watched_);
    watched_.clear();
    return true;
}

void Notifier::end_look() {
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
