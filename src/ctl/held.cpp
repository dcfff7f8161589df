#include "held.hpp"

#include "ccrtrd/base/text.hpp"
#include "control.hpp"
#include "impact.hpp"
#include "notes.hpp"
#include "records.hpp"

namespace ccrtrd::ctl {
namespace {

Answer::Parameters id_parameter(const HeldOptions& options) {
    if (!options.id) return {};
    const std::optional<std::uint64_t> id = parse_number(trimmed(*options.id));
    if (!id) throw Trouble("\"{}\" is not an ID; ccrtrctl held shows them", *options.id);
    return {{"id", std::to_string(*id)}};
}

void print_holds(Field answer) {
    if (answer["hold"]) {
        print("routers still get {} that the validator has dropped\n", to_string(answer["hold"]["withheld"].counts()));
    } else {
        print("nothing is held: no withdrawal waits\n");
    }
    for (const Field hold : answer["waits"].items()) {
        print("  hold {}: {}\n", hold["id"].text(), hold["reason"].text());
        if (hold["until"]) {
            print("    a file of {} or later can confirm it\n", with_distance(hold["until"]));
        } else {
            print("    no file can confirm so large a loss; without accept, the table goes stale\n");
        }
    }
}

Exit send_command(const HeldOptions& options, std::string_view name, const Answer::Parameters& parameters) {
    check_may_change(options, name);
    Answer answer(options, name, parameters, "");
    if (options.json) return answer.print_json();
    print("{}\n", answer["message"].text());
    flush_out();
    for (const Field warning : answer["warnings"].items()) warn("{}", warning.text());
    return Exit::fine;
}

}  // namespace

Exit accept(const HeldOptions& options) { return send_command(options, "accept", id_parameter(options)); }

Exit extend_hold(const HeldOptions& options) {
    Answer::Parameters parameters = id_parameter(options);
    parameters["for"] = fmt::format("{}s", need(parse_duration(trimmed(options.duration)), "--for").count());
    return send_command(options, "hold", parameters);
}

Exit held(const HeldOptions& options) {
    const Answer answer(options, "held", id_parameter(options));
    if (options.json) return answer.print_json();
    const Document outline(answer.sift({{"vrps", {}}, {"aspas", {}}, {"router_keys", {}}}));
    print_holds(outline.root());
    // It may also take a file that was refused, or the loss of a trust anchor, for which nothing is held.
    if (const Field accept = outline["accept"]) {
        print("ccrtrctl {}: {} withdrawn, {} announced\n", accept["message"].text(),
              count_of(accept["withdrawn"].count(), "record"), accept["announced"].text());
        print_impact_in(outline.root(), {.heading = "impact of accept:"});
    }
    for (const Field file : outline["passed_over"].items()) {
        print("not in use, ID {}: {}: {}\n", file["id"].text(), file["file"].text(), file["reason"].text());
    }
    if (!outline["hold"]) return Exit::fine;

    print("\n");
    if (outline["total"].count() == 0 && !options.selectors.parse().selects_all())
        print("none of them matches {}\n", selection_text(options.selectors.parse()));
    answer.sift(record_takers([](const std::string& line, Field record) {
        print("{}  until {}\n", line, record["until"] ? record["until"].text() : "accept");
    }));
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
