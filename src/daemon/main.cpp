#include <malloc.h>

#include "ccrtrd/base/text.hpp"
#include "daemon.hpp"

int main(int argc, char** argv) {
    using namespace ccrtrd;
    // Left to itself, malloc raises this threshold, and then keeps the memory of old tables.
    ::mallopt(M_MMAP_THRESHOLD, 256 << 10);
    // Each arena takes 64 MB of address space, and each source has a thread.
    ::mallopt(M_ARENA_MAX, 4);

    const auto arguments = ccrtrd::daemon::parse_command_line(argc, argv);
    if (!arguments) return arguments.error();
    if (arguments->check) {
        const Result<std::string> report = ccrtrd::daemon::check(*arguments);
        if (report) {
            fmt::print("{}\n", *report);
        } else {
            fmt::print(stderr, "ccrtrd: {}\n", printable(report.error()));
        }
        return report ? 0 : 2;
    }
    return ccrtrd::daemon::serve(*arguments);
}
