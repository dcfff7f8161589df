#include <unistd.h>

#include "control.hpp"
#include "notes.hpp"

namespace ccrtrd::ctl {

Exit show(const LiveOptions& options) {
    const Answer answer(options, "payloads");
    if (options.json) return answer.print_json();
    // Before the records, since a reader such as `head` may end the program.
    tell_caveats(Document(answer.sift({{"vrps", {}}, {"aspas", {}}, {"router_keys", {}}})).root());
    bool any = false;
    answer.sift(record_takers([&any](const std::string& line, Field record) {
        const std::string mark = mark_of(record);
        print("{}{}{}\n", line, mark.empty() ? "" : "  ", mark);
        any = true;
    }));

    // A script that gives --prefix or --asn may take anything on standard error for a failure.
    const bool may_tell = !options.selectors.bare.empty() || options.at || ::isatty(STDERR_FILENO) != 0;
    if (any || !may_tell) return Exit::fine;
    const verify::Selector selection = options.selectors.parse();
    complain(selection.selects_all() ? "the table has no record" : "no record matches " + selection_text(selection));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
