#include "command.hpp"

#include <cerrno>
#include <csignal>
#include <cstdio>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd::ctl {
namespace {

// SIGPIPE is ignored until here, so that a socket which breaks gets an error message instead.
[[noreturn]] void output_failed() {
    const int cause = errno;
    if (cause == EPIPE) {
        std::signal(SIGPIPE, SIG_DFL);
        std::raise(SIGPIPE);
    }
    throw Trouble("standard output: {}", error_text(cause));
}

}  // namespace

void write_out(std::string_view text) {
    if (!text.empty() && std::fwrite(text.data(), text.size(), 1, stdout) != 1) output_failed();
}

void flush_out() {
    if (std::fflush(stdout) != 0) output_failed();
}

void complain(std::string_view text) { std::fputs(("ccrtrctl: " + printable(text) + '\n').c_str(), stderr); }

}  // namespace ccrtrd::ctl
