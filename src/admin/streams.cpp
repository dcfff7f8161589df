#include "streams.hpp"

#include <utility>

#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "json_values.hpp"
#include "outline.hpp"

namespace ccrtrd::admin {
namespace {

// Outlines a step only when its turn comes, since history may have thousands.
class ChangesWriter {
public:
    ChangesWriter(const rtr::Snapshot& snapshot, const verify::Selector& selector,
                  std::shared_ptr<journal::Journal> journal)
        : history_(snapshot.history), journal_(std::move(journal)), outline_(selector) {
        const std::string since = history_.empty() ? "null" : '"' + format_time(history_.front()->time) + '"';
        outline_.add_text(fmt::format(R"({{"serial":{},"since":{},"changes":[)", snapshot.serial, since));
    }

    bool next(std::string& out) {
        // The history is in memory, so the answer is whole even if the journal can add nothing to it.
        if (const auto journal = std::exchange(journal_, nullptr)) {
            heads_ = journal->last_changes(history_.size() + later_changes).value_or(heads_);
        }
        while (!outline_.next(out)) {
            if (step_ == history_.size()) {
                out += "]}\n";
                return false;
            }
            add(*history_[step_++]);
        }
        return true;
    }

private:
    // So many may have come since the request did.
    static constexpr std::size_t later_changes = 100;

    void add(const rtr::Step& step) {
        if (!outline_.selects_any(step.delta.announced) && !outline_.selects_any(step.delta.withdrawn)) return;
        const journal::ChangeHead& head = heads_[step.to];
        outline_.add_text(std::exchange(separator_, ",\n"));
        outline_.add_change(Object()
                                .with("serial", step.to)
                                .with("previous_serial", step.from)
                                .with("time", time_or_null(step.time))
                                .with("cause", text_or_null(head.cause))
                                .with("source", text_or_null(head.source))
                                .with("digest", text_or_null(head.digest ? to_hex(*head.digest) : ""))
                                .members(),
                            step.delta);
    }

    decltype(rtr::Snapshot::history) history_;
    std::shared_ptr<journal::Journal> journal_;
    std::map<rtr::Serial, journal::ChangeHead> heads_;
    Outline outline_;
    std::size_t step_ = 0;
    const char* separator_ = "\n";
};

Annotations annotations_of(const engine::Status& status) {
    return {&status.data->labels, &status.data->expiries, status.rules.asserted.get()};
}

// Keeps alive all that `writer` points into. A CCR's dataset has nothing for it.
template <class Writer>
Stream stream_of(Writer writer, const engine::Status& status) {
    const bool annotated = !status.data->labels.empty() || !status.data->expiries.empty();
    return [table = status.snapshot->table, data = annotated ? status.data : nullptr, asserted = status.rules.asserted,
            writer = std::move(writer)](std::string& out) mutable { return writer.next(out); };
}

}  // namespace

Stream stream_payloads(const engine::Status& status, const verify::Selector& selector, std::string_view more_members) {
    const auto outline = std::make_shared<Outline>(selector, status.origins);
    outline->add_text(
        fmt::format(R"({{"serial":{},"stale":{},{})", status.snapshot->serial, status.stale, more_members));
    outline->add_records(*status.snapshot->table);
    outline->add_text("}\n");
    return [outline, table = status.snapshot->table](std::string& out) { return outline->next(out); };
}

Stream stream_changes(const engine::Status& status, const verify::Selector& selector,
                      std::shared_ptr<journal::Journal> journal) {
    return std::bind_front(&ChangesWriter::next,
                           std::make_shared<ChangesWriter>(*status.snapshot, selector, std::move(journal)));
}

Stream export_json(const engine::Status& status) {
    const JsonMetadata metadata{.valid_until = status.data->valid_until};
    return stream_of(JsonWriter(*status.snapshot->table, status.as_of, annotations_of(status), metadata), status);
}

Stream export_csv(const engine::Status& status) {
    return stream_of(CsvWriter(*status.snapshot->table, annotations_of(status)), status);
}

Stream export_ccr(const engine::Status& status) {
    // DER puts each length before its content, so the file is built whole.
    return [table = status.snapshot->table, as_of = status.as_of, file = Buffer(),
            sent = std::size_t{0}](std::string& out) mutable {
        if (table) file = ccr::write(*std::exchange(table, nullptr), as_of);
        const std::string_view piece = as_text(file).substr(sent, piece_size);
        out += piece;
        sent += piece.size();
        return sent < file.size();
    };
}

}  // namespace ccrtrd::admin
