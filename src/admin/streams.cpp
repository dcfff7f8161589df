#include "streams.hpp"

#include <utility>

#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "outline.hpp"
#include "values.hpp"

namespace ccrtrd::admin {
namespace {

Annotations annotations_of(const engine::Status& status) {
    return {&status.data->labels, &status.data->expiries, status.rules.asserted.get()};
}

// Keeps alive all that `writer` points into. A CCR's dataset has nothing for it.
template <class Writer>
Stream file_stream(Writer writer, const engine::Status& status) {
    const bool annotated = !status.data->labels.empty() || !status.data->expiries.empty();
    return [table = status.snapshot->table, data = annotated ? status.data : nullptr, asserted = status.rules.asserted,
            writer = std::move(writer)](std::string& out) mutable { return writer.next(out); };
}

}  // namespace

Stream stream_payloads(const engine::Status& status, const verify::Selector& selector, std::optional<std::size_t> limit,
                       const Object& more_members) {
    const Remarks origins(
        [whence = status.origins](Object& object, const auto& record) { add_origin(object, whence.of(record)); });
    const auto outline = std::make_shared<Outline>(selector, limit.value_or(SIZE_MAX), origins);
    const rtr::SharedTable& table = status.snapshot->table;
    outline->add_records(
        Object().with("serial", status.snapshot->serial).with("stale", status.stale).with_all(more_members), *table);
    if (limit) {
        outline->add_later([&self = *outline, table] {
            return Object().with("counts", object_of(self.count_selected(*table))).as_rest();
        });
    } else {
        outline->add_text("}");
    }
    return stream_of(outline, table);
}

Stream export_json(const engine::Status& status) {
    const JsonMetadata metadata{.valid_until = status.data->valid_until};
    return file_stream(JsonWriter(*status.snapshot->table, status.as_of, annotations_of(status), metadata), status);
}

Stream export_csv(const engine::Status& status) {
    return file_stream(CsvWriter(*status.snapshot->table, annotations_of(status)), status);
}

Stream export_ccr(const engine::Status& status) {
    // DER puts each length before its content, so the file is built whole.
    return [table = status.snapshot->table, as_of = status.as_of, file = Buffer(),
            sent = std::size_t{0}](std::string& out) mutable {
        if (table) {
            file = ccr::write(*table, as_of);
            table = nullptr;
        }
        const std::string_view piece = as_text(file).substr(sent, piece_size);
        out += piece;
        sent += piece.size();
        return sent < file.size();
    };
}

}  // namespace ccrtrd::admin
