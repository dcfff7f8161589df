#include "ccrtrd/api/validation.hpp"
#include "live/answer.hpp"
#include "live/notes.hpp"
#include "output/file.hpp"

namespace ccrtrd::ctl {

Exit export_table(const LiveOptions& options) {
    if (!options.to && !options.json) throw Trouble("--to is required; see ccrtrctl export --help");
    const api::Format to = options.to.value_or(api::Format::json);
    if (options.json && to != api::Format::json) {
        throw Trouble("--json stands for --to json, and cannot go with --to {}", name_of(to));
    }
    if (to == api::Format::ccr) check_takes_binary(options.output);
    const Answer answer(options, "export", {.to = to});
    // A file has no place for the caveats of a past time, so they come from a verdict of that time.
    if (options.at) {
        tell_caveats(Answer(options, "validate", {.prefix = rtr::Prefix(), .asn = 0}).read<api::Validation>().caveats);
    }
    write_output(options.output, answer.body());
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
