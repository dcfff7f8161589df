#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace ccrtrd::ctl {

// One line on standard error if that is a terminal. It is wiped at the end.
class Progress {
public:
    Progress();
    Progress(const Progress&) = delete;
    ~Progress() { wipe(); }

    [[nodiscard]] bool visible() const { return visible_; }
    void show(std::string line);
    // `total` is 0 where it is not known.
    void show_bytes(std::string_view step, std::uint64_t done, std::uint64_t total);
    // Call it before anything else is printed.
    void wipe();

private:
    bool visible_;
    std::string shown_;
};

}  // namespace ccrtrd::ctl
