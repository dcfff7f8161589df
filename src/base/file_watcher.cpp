#include "ccrtrd/base/file_watcher.hpp"

#include <array>
#include <cerrno>
#include <cstring>

#include <sys/inotify.h>
#include <unistd.h>

#include "ccrtrd/base/log.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

namespace fs = std::filesystem;

// One look after another is enough to see that a file has settled.
constexpr auto look_interval = SeenFile::settling_time + std::chrono::milliseconds(50);
constexpr std::uint32_t done_writing = IN_CLOSE_WRITE | IN_MOVED_TO;

}  // namespace

bool FileGroup::look_at(const Listing& listing) {
    const Signature::Moment now = std::chrono::system_clock::now();
    bool has_changed = std::erase_if(files_, [&](const auto& file) { return !listing.contains(file.first); }) > 0;
    if (has_changed) last_removal_ = {.first_seen = now};
    for (const auto& [path, closed] : listing) {
        const SeenFile seen{Signature::of(path), now, closed};
        const auto [known, is_new] = files_.try_emplace(path, seen);
        if (!is_new && !closed && known->second.signature == seen.signature) continue;
        known->second = seen;
        has_changed = true;
    }
    return has_changed;
}

bool FileGroup::is_finished() const {
    const Signature::Moment now = std::chrono::system_clock::now();
    return last_removal_.is_finished(now) &&
           std::ranges::all_of(files_, [now](const auto& file) { return file.second.is_finished(now); });
}

FileWatcher::FileWatcher(Filter filter) : filter_(filter), inotify_(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC)) {
    if (!inotify_) {
        log::warning("cannot use inotify: {}; new files are seen only every {}", error_text(errno),
                     format_duration(SeenFile::settling_time));
    }
}

// Returns whether any was of interest.
bool FileWatcher::read_events() {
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

bool FileWatcher::begin_look(Instant now, bool in_any_case) {
    const bool news = read_events();
    if (!news && !in_any_case && now < next_look_) return false;
    next_look_ = now + look_interval;
    watched_before_.merge(watched_);
    watched_.clear();
    return true;
}

void FileWatcher::end_look() {
    for (const auto& entry : std::exchange(watched_before_, {})) {
        if (!watched_.contains(entry.first)) ::inotify_rm_watch(fd(), entry.first);
    }
    written_.clear();
}

// A folder that was made again, or a link that was swapped, gets a new watch here. If that fails, the regular looks
// still find changes.
int FileWatcher::watch(const fs::path& folder) {
    return ::inotify_add_watch(fd(), folder.empty() ? "." : folder.c_str(), done_writing | IN_CREATE | IN_ONLYDIR);
}

bool FileWatcher::watch_name(const fs::path& path) {
    const int folder = watch(path.parent_path());
    if (folder < 0) return false;
    watched_[folder].names.insert(path.filename());
    return written_[folder].contains(path.filename());
}

bool FileWatcher::watch_file(const fs::path& path) {
    const bool written = watch_name(path.has_filename() ? path : path.parent_path());
    std::error_code error;
    if (!fs::is_symlink(path, error)) return written;
    const fs::path target = fs::canonical(path, error);
    return (!error && watch_name(target)) || written;
}

std::set<std::string> FileWatcher::watch_candidates(const fs::path& folder) {
    const int id = watch(folder);
    if (id < 0) return {};
    watched_[id].candidates = true;
    return written_[id];
}

}  // namespace ccrtrd
