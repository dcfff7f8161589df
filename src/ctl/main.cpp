#include <csignal>

#include "command.hpp"

int main(int argc, char** argv) {
    // A write that fails is dealt with where it fails.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    return static_cast<int>(ccrtrd::ctl::run_command_line(argc, argv));
}
