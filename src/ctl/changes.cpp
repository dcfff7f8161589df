#include "control.hpp"

namespace ccrtrd::ctl {

Exit changes(const LiveOptions& options) {
    Answer answer(options, "changes");
    if (options.json) return answer.print_json();
    const std::vector<Field> steps = answer["changes"].items();
    for (const Field step : steps) {
        // Each line stands alone, for grep.
        const std::string when = fmt::format("{}  serial {}  ", step["time"].text(), step["serial"].text());
        print_records(step["withdrawn"], when + "- ");
        print_records(step["announced"], when + "+ ");
    }
    if (!answer["since"]) {
        print("no change since the first table, serial {}\n", answer["serial"].text());
    } else if (steps.empty()) {
        print("no such change in history, which goes back to {}\n", answer["since"].text());
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
