#include "progress.hpp"

#include <cstdio>

#include <unistd.h>

namespace ccrtrd::ctl {

Progress::Progress() : visible_(::isatty(STDERR_FILENO) != 0) {}

void Progress::show(std::string line) {
    if (!visible_ || line == shown_) return;
    shown_ = std::move(line);
    std::fputs(('\r' + shown_ + "\x1b[K").c_str(), stderr);
}

void Progress::wipe() {
    if (!shown_.empty()) std::fputs("\r\x1b[K", stderr);
    shown_.clear();
}

}  // namespace ccrtrd::ctl
