#include "live/answer.hpp"

namespace ccrtrd::ctl {

Exit reload(const LiveOptions& options) {
    check_may_change(options, "reload");
    const Answer answer(options, "reload", {}, "");
    if (options.json) return answer.print_json();
    const auto done = answer.read<api::Done>();
    print("{}\n", done.message);
    if (done.closed) print("{}\n", *done.closed);
    for (const std::string& warning : done.warnings) print("warning: {}\n", warning);
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
