#include "ccrtrd/base/text.hpp"
#include "control.hpp"
#include "impact.hpp"
#include "notes.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {
namespace {

void print_waits(Field answer) {
    if (!answer["hold"]) {
        print("nothing is held: no withdrawal waits\n");
        return;
    }
    print("routers still get {} that the validator has dropped\n", to_string(answer["hold"]["withheld"].counts()));
    for (const Field wait : answer["waits"].items())
        print("  until {}: {}\n", with_distance(wait["until"]), wait["reason"].text());
}

}  // namespace

Exit held(const LiveOptions& options) {
    const Answer answer(options, "held");
    if (options.json) return answer.print_json();
    const Document outline(answer.sift({{"vrps", {}}, {"aspas", {}}, {"router_keys", {}}}));
    print_waits(outline.root());
    // It may also take a file that was refused, or the loss of a trust anchor, for which nothing is held.
    if (const Field accept = outline["accept"]) {
        print("ccrtrctl {}: {} withdrawn, {} announced\n", accept["message"].text(),
              count_of(accept["withdrawn"].count(), "record"), accept["announced"].text());
        print_impact_in(outline.root(), {.heading = "impact of accept:"});
    }
    if (!outline["hold"]) return Exit::fine;

    print("\n");
    if (outline["total"].count() == 0) print("none of them matches {}\n", selection_text(options.selectors.parse()));
    answer.sift(record_takers(
        [](const std::string& line, Field record) { print("{}  until {}\n", line, record["until"].text()); }));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
