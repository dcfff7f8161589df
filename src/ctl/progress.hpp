#pragma once

#include <string>

namespace ccrtrd::ctl {

// One line on standard error if that is a terminal. It is wiped at the end.
class Progress {
public:
    Progress();
    Progress(const Progress&) = delete;
    ~Progress() { wipe(); }

    [[nodiscard]] bool visible() const { return visible_; }
    void show(std::string line);
    // Call it before anything else is printed.
    void wipe();

private:
    bool visible_;
    std::string shown_;
};

}  // namespace ccrtrd::ctl
