#include "ccrtrd/base/text.hpp"
#include "control.hpp"
#include "impact.hpp"
#include "notes.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {

Exit held(const LiveOptions& options) {
    const Answer answer(options, "held");
    if (options.json) return answer.print_json();
    const Document outline(answer.sift({{"vrps", {}}, {"aspas", {}}, {"router_keys", {}}}));
    if (!outline["hold"]) {
        print("nothing is held: no withdrawal waits\n");
        return Exit::fine;
    }
    print("routers still get {} that the validator has dropped\n", to_string(outline["hold"]["withheld"].counts()));
    for (const Field wait : outline["waits"].items())
        print("  until {}: {}\n", with_distance(wait["until"]), wait["reason"].text());
    print("ccrtrctl accept withdraws them now\n");
    print_impact_in(outline.root(), {.heading = "impact of accept:"});

    print("\n");
    if (outline["total"].count() == 0) print("none of them matches {}\n", selection_text(options.selectors.parse()));
    answer.sift(record_takers([](const std::string& line, Field record) {
        print("{}  until {}{}\n", line, record["until"].text(),
              record.has("changed") ? "; the validator now has other providers" : "");
    }));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
