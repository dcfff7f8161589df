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
        const Result<ccrtrd::daemon::Checked> checked = ccrtrd::daemon::check(*arguments);
        if (!checked) {
            fmt::print(stderr, "ccrtrd: {}\n", printable(checked.error()));
            return 2;
        }
        const bool fails = arguments->strict && checked->warnings > 0;
        fmt::print("{}: {}\n", fails ? count_of(checked->warnings, "warning") : "OK", checked->summary);
        if (arguments->config_file.empty() && arguments->options.empty())
            fmt::print("Only the defaults were checked. Give --config FILE to check a config.\n");
        return fails ? 1 : 0;
    }
    return ccrtrd::daemon::serve(*arguments);
}
