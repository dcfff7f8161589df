#include "control.hpp"
#include "notes.hpp"
#include "output.hpp"

namespace ccrtrd::ctl {

Exit export_table(const LiveOptions& options) {
    if (options.to.empty() && !options.json) throw Trouble("--to is required; see ccrtrctl export --help");
    const std::string to = options.to.empty() ? "json" : options.to;
    if (options.json && to != "json") throw Trouble("--json stands for --to json, and cannot go with --to {}", to);
    if (to == "ccr") check_takes_binary(options.output);

    const Answer answer(options, "export", {{"to", to}});
    // A file has no place for the caveats of a past time, so they come from a verdict of that time.
    if (options.at) tell_caveats(Answer(options, "validate", {{"prefix", "::/0"}, {"asn", "0"}}).root());
    std::uint64_t offset = 0;
    write_output(options.output, [&](std::string& out) {
        const std::string piece = answer.body().piece_at(offset);
        out += piece;
        offset += piece.size();
        return offset < answer.body().size();
    });
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
