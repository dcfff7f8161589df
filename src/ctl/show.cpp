#include "control.hpp"

namespace ccrtrd::ctl {

Exit show(const LiveOptions& options) {
    Answer answer(options, "payloads");
    if (options.json) return answer.print_json();
    warn_if_stale(answer);
    print_records(answer.root(), "");
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
