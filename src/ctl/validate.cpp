#include "columns.hpp"
#include "control.hpp"
#include "notes.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {

Exit validate(const LiveOptions& options) {
    const verify::Selector route = options.selectors.parse();
    if (!route.prefix || !route.asn)
        throw Trouble("{} is required; see ccrtrctl validate --help", route.prefix ? "AS" : "PREFIX");
    Answer answer(options, "validate");
    if (options.json) return answer.print_json();
    tell_caveats(answer.root());
    const std::vector<Field> vrps = answer["vrps"].items();
    print("{} {} AS{}{}\n", answer["validity"].text(), answer["prefix"].text(), answer["asn"].text(),
          options.at ? " at " + format_time(*options.at) : "");
    if (vrps.empty()) print("  no VRP covers it\n");
    Columns rows;
    for (const Field vrp : vrps) rows.add({"", line_of(vrp.vrp()), effect_of(vrp), mark_of(vrp)});
    rows.print();
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
