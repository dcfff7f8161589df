#include "columns.hpp"
#include "control.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {
namespace {

std::string explain(Field vrp) {
    const std::string effect = vrp["effect"].text();
    if (effect == "match") return "matches";
    if (effect == "too_long") return fmt::format("the route is longer than /{}", vrp["max_length"].text());
    return effect == "as0" ? "AS0 allows no route" : "is for another AS";
}

}  // namespace

Exit validate(const LiveOptions& options) {
    Answer answer(options, "validate");
    if (options.json) return answer.print_json();
    warn_if_stale(answer);
    const std::vector<Field> vrps = answer["vrps"].items();
    print("{} {} AS{}\n", answer["validity"].text(), answer["prefix"].text(), answer["asn"].text());
    if (vrps.empty()) print("  no VRP covers it\n");
    Columns rows;
    for (const Field vrp : vrps) rows.add({"", line_of(vrp.vrp()), explain(vrp)});
    rows.print();
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
