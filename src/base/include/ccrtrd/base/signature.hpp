#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

namespace ccrtrd {

// What stat says of a regular file. A change of content almost always changes it.
struct Signature {
    using Moment = std::chrono::sys_time<std::chrono::nanoseconds>;

    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::int64_t size = 0;
    Moment modified;
    Moment changed;
    std::uint64_t links = 0;

    // Nothing if `path` is missing, or is not a regular file.
    static std::optional<Signature> of(const std::string& path);
    static std::optional<Signature> of(int fd);
    // Whether all that has happened since `before` is a new or removed hard link, which also moves the time of change.
    [[nodiscard]] bool is_relinked(Signature before) const {
        before.changed = changed;
        return std::exchange(before.links, links) != links && before == *this;
    }
    // Whether it changed so recently that its writer may not be done, or that a coarse clock could hide another change.
    [[nodiscard]] bool is_recent(Moment now) const { return std::chrono::abs(now - changed) < std::chrono::seconds(2); }
    bool operator==(const Signature&) const = default;
};

}  // namespace ccrtrd
