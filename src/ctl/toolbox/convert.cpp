#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "input/input.hpp"
#include "output/file.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

// Only JSON and CSV can carry the times. A cache that is fed from another format would serve these records again.
void warn_of_expired(const Input& input, bool loses_times) {
    const Expiries& expiries = input.text.expiries;
    std::size_t expired = 0;
    const auto end = expiries.upper_bound(Now::read().wall);
    for (auto entry = expiries.begin(); entry != end; ++entry) expired += entry->second.counts().total();
    if (expired == 0) return;
    warn("{}: kept {}, {} the times", input.name, count_of(expired, "expired record"),
         loses_times ? "without" : "with");
}

Annotations annotations_of(const Input& input) { return {&input.text.labels, &input.text.expiries, &input.asserted}; }

void convert_to_json(Input& input, const std::string& output) {
    rtr::Table& table = input.content.table;
    if (std::erase_if(table.aspas, [](const rtr::Aspa& aspa) { return aspa.customer == 0; }) > 0)
        warn("{}: left out 1 ASPA whose customer is AS0", input.name);
    JsonMetadata metadata{.valid_until = input.text.valid_until};
    if (input.kind == Input::Kind::rtr) {
        metadata.session = input.end_of_data.session;
        metadata.serial = input.end_of_data.serial;
    }
    JsonWriter writer(table, input.content.produced_at, annotations_of(input), metadata);
    write_output(output, std::bind_front(&JsonWriter::next, &writer));
}

}  // namespace

Exit convert(const ConvertOptions& options) {
    const bool to_ccr = options.to == api::Format::ccr;
    Input input = read_input(options.input, options.reach, to_ccr ? ccr::Detail::everything : ccr::Detail::payloads);
    ccr::Ccr& content = input.content;
    warn_of_expired(input, to_ccr || static_syntax_of(options.to.value()));
    // A cache that read an empty list would withdraw every VRP.
    if (!to_ccr && !content.has(ccr::Aspect::roas))
        throw Trouble("{}: it has no ROAPayloadState, and {} would show that as an empty table", input.name,
                      name_of(options.to.value()));

    apply_slurm(input, options.slurm, options.reach);
    if (to_ccr) {
        for (const std::string& change : ccr::make_canonical(content)) warn("{}: {}", input.name, change);
        if (content.aspects.empty()) throw Trouble("{}: no aspect is left to write", input.name);
        write_output(options.output, content);
    } else if (options.to == api::Format::json) {
        convert_to_json(input, options.output);
    } else if (const auto syntax = static_syntax_of(options.to.value())) {
        const rtr::SharedTable table = as_served(std::move(input));
        StaticWriter writer(*table, *syntax);
        write_output(options.output, std::bind_front(&StaticWriter::next, &writer));
    } else {
        CsvWriter writer(content.table, annotations_of(input));
        write_output(options.output, std::bind_front(&CsvWriter::next, &writer));
    }
    return Exit::fine;
}

}  // namespace ccrtrd::ctl
