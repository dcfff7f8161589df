#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "input.hpp"
#include "output.hpp"

namespace ccrtrd::ctl {
namespace {

// No output carries the times, so a cache that is fed from it would serve these records again.
void warn_of_expired(const Input& input) {
    std::size_t expired = 0;
    const auto end = input.expiries.upper_bound(Now::read().wall);
    for (auto entry = input.expiries.begin(); entry != end; ++entry) expired += entry->second.counts().total();
    if (expired > 0) warn("{}: kept {}, without the times", input.name, count_of(expired, "expired record"));
}

}  // namespace

Exit convert(const ConvertOptions& options) {
    const bool to_ccr = options.to == "ccr";
    Input input = read_input(options.input, options.reach, to_ccr ? ccr::Detail::everything : ccr::Detail::payloads);
    ccr::Ccr& content = input.content;
    warn_of_expired(input);
    // A cache that read an empty list would withdraw every VRP.
    if (!to_ccr && !content.has(ccr::Aspect::roas))
        throw Trouble("{}: it has no ROAPayloadState, and {} would show that as an empty table", input.name,
                      options.to);

    apply_slurm(input, options.slurm);
    if (to_ccr) {
        for (const std::string& change : ccr::make_canonical(content)) warn("{}: {}", input.name, change);
        if (content.aspects.empty()) throw Trouble("{}: no aspect is left to write", input.name);
        write_output(options.output, content);
    } else if (options.to == "json") {
        JsonWriter writer(content.table, content.produced_at);
        write_output(options.output, std::bind_front(&JsonWriter::next, &writer));
    } else {
        CsvWriter writer(content.table);
        write_output(options.output, std::bind_front(&CsvWriter::next, &writer));
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
