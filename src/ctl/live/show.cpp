#include <unistd.h>

#include "live/answer.hpp"
#include "live/notes.hpp"
#include "output/records.hpp"

namespace ccrtrd::ctl {

Exit show(const LiveOptions& options) {
    const Answer answer(options, "payloads");
    if (options.json) return answer.print_json();
    // Before the records, since a reader such as `head` may end the program.
    tell_caveats(answer.read<api::Payloads>().caveats);
    bool any = false;
    api::Payloads wanted;
    wanted.records.take_each([&any](const auto& record, const api::Remarks& remarks) {
        const std::string mark = mark_of(remarks.origin);
        print("{}{}{}\n", line_of(record), mark.empty() ? "" : "  ", mark);
        any = true;
    });
    answer.read(wanted);
    // A script that gives --prefix or --asn may take anything on standard error for a failure.
    const bool may_tell = !options.selectors.bare.empty() || options.at || ::isatty(STDERR_FILENO) != 0;
    if (any || !may_tell) return Exit::fine;
    const verify::Selector selection = options.selectors.parse();
    complain(selection.selects_all() ? "the table has no record" : "no record matches " + selection_text(selection));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
