#include "live/held.hpp"

#include "live/answer.hpp"
#include "live/notes.hpp"
#include "output/columns.hpp"
#include "output/impact.hpp"
#include "output/records.hpp"

namespace ccrtrd::ctl {
namespace {

std::optional<engine::AcceptId> id_given(const HeldOptions& options) {
    if (!options.id) return std::nullopt;
    const std::optional<std::uint64_t> id = parse_number(trimmed(*options.id));
    if (!id) throw Trouble("\"{}\" is not an ID; ccrtrctl held shows them", *options.id);
    return id;
}

void print_holds(const api::Held& held) {
    if (held.hold && !held.serving) {
        print("routers get no table at present; ccrtrctl status says why\n");
        print("the table has {} that the validator has dropped\n", to_string(held.hold->withheld));
    } else if (held.hold) {
        print("routers still get {} that the validator has dropped\n", to_string(held.hold->withheld));
    } else {
        print("nothing is held: no withdrawal waits\n");
    }
    for (const api::Hold& hold : held.waits) {
        print("  hold {}: {}\n", hold.id, hold.reason);
        if (hold.losses.repositories)
            print("    {}\n    {}\n", hold.losses.manifests_text, hold.losses.manifests_advice);
        if (hold.until && *hold.until <= held.time) {
            print("    the next file with newer data can confirm it, unless its validator fetches nothing new\n");
        } else if (hold.until) {
            print("    a file of {} or later can confirm it\n", with_distance(*hold.until));
        } else {
            print("    no file can confirm so large a loss; without accept, the table goes stale\n");
        }
    }
}

Exit send_command(const HeldOptions& options, std::string_view name, const api::Query& query) {
    check_may_change(options, name);
    const Answer answer(options, name, query, "");
    if (options.json) return answer.print_json();
    const auto done = answer.read<api::Done>();
    print("{}\n", done.message);
    flush_out();
    for (const std::string& warning : done.warnings) warn("{}", warning);
    return Exit::fine;
}

}  // namespace

Exit accept(const HeldOptions& options) { return send_command(options, "accept", {.id = id_given(options)}); }

Exit extend_hold(const HeldOptions& options) {
    return send_command(options, "hold",
                        {.id = id_given(options), .for_ = need(parse_duration(trimmed(options.duration)), "--for")});
}

Exit held(const HeldOptions& options) {
    const Answer answer(options, "held", {.id = id_given(options)});
    if (options.json) return answer.print_json();
    const auto held = answer.read<api::Held>();
    print_holds(held);
    // It may also take a file that was refused, or the loss of a trust anchor, for which nothing is held.
    if (held.accept) {
        print("ccrtrctl {}: {} withdrawn, {} announced\n", held.accept->message,
              count_of(held.accept->withdrawn, "record"), held.accept->announced);
        print_impact(held.impact, {.heading = "impact of accept:"});
    }
    for (const engine::PassedOverStatus& file : held.passed_over) {
        print("not in use, ID {}: {}: {}\n", file.id, cell(file.file), file.reason);
    }
    if (!held.hold) return Exit::fine;

    print("\n");
    const verify::Selector selection = options.selectors.parse();
    if (held.total == 0 && !selection.selects_all()) print("none of them matches {}\n", selection_text(selection));
    api::Held wanted;
    wanted.records.take_each([](const auto& record, const api::Remarks& remarks) {
        const std::optional<Time> until = remarks.until.value_or(std::nullopt);
        print("{}  until {}\n", line_of(record), until ? format_time(*until) : "accept");
    });
    answer.read(wanted);
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
