#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/time.hpp"

namespace ccrtrd::sources {

// Named *.ccr or *.ccr.gz, in any letter case.
bool is_candidate(std::string_view name);

// What stat says of a regular file. A change of content almost always changes it.
struct Signature {
    using Moment = std::chrono::sys_time<std::chrono::nanoseconds>;

    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::int64_t size = 0;
    Moment modified;
    Moment changed;

    static std::optional<Signature> of(const std::string& path);
    // So recently that its writer may not be done, or that a coarse clock could hide another change.
    [[nodiscard]] bool is_recent() const;
    bool operator==(const Signature&) const = default;
};

// Says when to look at files: at once when inotify sees one written, and every few seconds for what it misses.
class Notifier {
public:
    Notifier();

    // Ready when there may be events. Negative where inotify cannot be had.
    [[nodiscard]] int fd() const { return inotify_.get(); }

    // Starts a round. In one that is a look, everyone says again what is to be watched.
    void begin_round(Instant now);
    void end_round();
    [[nodiscard]] bool is_look() const { return look_; }
    void look_soon() { next_look_ = {}; }

    // These return what was written or moved into place since the last look.
    bool watch_file(const std::filesystem::path& path);
    std::set<std::string> watch_candidates(const std::filesystem::path& folder);

private:
    struct Folder {
        bool candidates = false;
        std::set<std::string, std::less<>> names;
    };

    void read_events();
    int watch(const std::filesystem::path& folder);
    bool watch_name(const std::filesystem::path& path);

    Fd inotify_;
    std::map<int, Folder> watched_;
    std::map<int, Folder> watched_before_;
    std::map<int, std::set<std::string>> written_;
    bool look_ = false;
    Instant next_look_;
};

}  // namespace ccrtrd::sources
