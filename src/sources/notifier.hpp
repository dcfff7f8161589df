#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/time.hpp"

namespace ccrtrd::sources {

// Says when to look at files: at once when inotify sees one written, and every few seconds for what it misses.
class Notifier {
public:
    // Which names in a watched folder are of interest.
    using Filter = bool (*)(std::string_view name);

    explicit Notifier(Filter filter);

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

}  // namespace ccrtrd::sources
