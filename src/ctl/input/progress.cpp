#include "input/progress.hpp"

#include <cstdio>

#include <fmt/format.h>
#include <unistd.h>

namespace ccrtrd::ctl {

Progress::Progress() : visible_(::isatty(STDERR_FILENO) != 0) {}

void Progress::show(std::string line) {
    if (!visible_ || line == shown_) return;
    shown_ = std::move(line);
    std::fputs(('\r' + shown_ + "\x1b[K").c_str(), stderr);
}

void Progress::show_bytes(std::string_view step, std::uint64_t done, std::uint64_t total) {
    if (!visible_) return;
    std::string line = fmt::format("{}: {:.1f} MB", step, static_cast<double>(done) / 1e6);
    if (total > 0) line += fmt::format(" of {:.1f} MB", static_cast<double>(total) / 1e6);
    show(std::move(line));
}

void Progress::wipe() {
    if (!shown_.empty()) std::fputs("\r\x1b[K", stderr);
    shown_.clear();
}

}  // namespace ccrtrd::ctl
