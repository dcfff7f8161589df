#include <csignal>
#include <cstdio>
#include <cstdlib>

#include "ccrtrd/base/thread.hpp"
#include "command.hpp"

int main(int argc, char** argv) {
    // A write that fails is dealt with where it fails.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    const int status = static_cast<int>(ccrtrd::ctl::run_command_line(argc, argv));
    if (!ccrtrd::Thread::any_left_behind()) return status;
    std::fflush(stdout);
    std::_Exit(status);
}
