#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace ccrtrd {

// What stat says of a regular file. A change of content almost always changes it.
struct Signature {
    using Moment = std::chrono::sys_time<std::chrono::nanoseconds>;

    std::uint64_t device = 0;
    std::uint64_t inode = 0;
    std::int64_t size = 0;
    Moment modified;
    Moment changed;

    // Nothing if `path` is missing, or is not a regular file.
    static std::optional<Signature> of(const std::string& path);
    // Whether it changed so recently that its writer may not be done, or that a coarse clock could hide another change.
    [[nodiscard]] bool is_recent(Moment now) const { return std::chrono::abs(now - changed) < std::chrono::seconds(2); }
    bool operator==(const Signature&) const = default;
};

}  // namespace ccrtrd
