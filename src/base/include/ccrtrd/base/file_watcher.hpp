#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/signature.hpp"

namespace ccrtrd {

// One version of a file, and the one rule for whether its writer is done. Half a file can look like a whole one.
struct SeenFile {
    static constexpr Seconds settling_time{2};

    std::optional<Signature> signature;  // nothing while the file is missing
    Signature::Moment first_seen;
    bool closed = false;  // Its writer was seen to close it, or to move it into place.

    // A file server's clock may lag behind ours, so a recent file must be seen to stay as it is.
    [[nodiscard]] bool is_finished(Signature::Moment now) const {
        return closed || std::chrono::abs(now - first_seen) >= settling_time ||
               (signature && now - signature->changed > std::chrono::minutes(1));
    }
};

// Files that are read together, once one of them has changed and all their writers are done.
class FileGroup {
public:
    // All files of the group, and for each whether its writer was seen to close it since the last look.
    using Listing = std::map<std::string, bool>;

    // Returns whether anything has changed since the last call.
    bool look_at(const Listing& listing);

    [[nodiscard]] bool is_finished() const;

private:
    std::map<std::string, SeenFile> files_;
    SeenFile last_removal_{.closed = true};
};

// Says when to look at files: at once when inotify sees one written, and every few seconds for what it misses.
class FileWatcher {
public:
    // Which names in a watched folder are of interest.
    using Filter = bool (*)(std::string_view name);

    explicit FileWatcher(Filter filter = nullptr);

    // Ready when there may be events. Negative where inotify cannot be had.
    [[nodiscard]] int fd() const { return inotify_.get(); }

    // Returns whether a look is due, and then begins it. In each look, the caller says again what is to be watched.
    bool begin_look(Instant now, bool in_any_case);
    void end_look();
    [[nodiscard]] Instant next_look() const { return next_look_; }

    // These return what was written or moved into place since the last look.
    bool watch_file(const std::filesystem::path& path);
    std::set<std::string> watch_candidates(const std::filesystem::path& folder);

private:
    struct Folder {
        bool candidates = false;
        std::set<std::string, std::less<>> names;
    };

    bool read_events();
    int watch(const std::filesystem::path& folder);
    bool watch_name(const std::filesystem::path& path);

    Filter filter_;
    Fd inotify_;
    std::map<int, Folder> watched_;
    std::map<int, Folder> watched_before_;
    std::map<int, std::set<std::string>> written_;
    Instant next_look_;
};

}  // namespace ccrtrd
