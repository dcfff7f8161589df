#include "streams.hpp"

#include <deque>

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/json_writer.hpp"

namespace ccrtrd::admin {
namespace {

rtr::Vrp record_of(const rtr::Vrp4& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
rtr::Vrp record_of(const rtr::Vrp6& vrp) { return {vrp.prefix(), vrp.max_length, vrp.asn}; }
auto record_of(const rtr::Aspa& aspa) { return std::cref(aspa); }
auto record_of(const rtr::RouterKey& key) { return std::cref(key); }

void write(std::string& out, const rtr::Vrp& vrp) {
    out += fmt::format(FMT_COMPILE(R"({{"prefix":"{}/{}","max_length":{},"asn":{}}})"), address_text(vrp.prefix),
                       vrp.prefix.length, vrp.max_length, vrp.asn);
}

void write(std::string& out, const rtr::Aspa& aspa) {
    out += fmt::format(R"({{"customer":{},"providers":[{}]}})", aspa.customer, fmt::join(aspa.providers, ","));
}

void write(std::string& out, const rtr::RouterKey& key) {
    out += fmt::format(R"({{"asn":{},"ski":"{}","public_key":"{}"}})", key.asn, to_hex(key.ski), to_base64(key.spki));
}

bool selects_any(const Query& query, const rtr::Table& table) {
    const auto selected = [&](const auto& item) { return query.selects(record_of(item)); };
    bool any = false;
    rtr::for_each_list([&](const auto& list) { any = any || std::ranges::any_of(list, selected); }, table);
    return any;
}

// JSON that is yet to be written: text, and the records that a query selects from tables, which must outlive it.
class Outline {
public:
    explicit Outline(const Query& query) : query_(query) {}

    void add_text(std::string text) {
        parts_.emplace_back([text = std::move(text)](std::string& out) {
            out += text;
            return false;
        });
    }

    void add_records(const rtr::Table& table) {
        add_text(R"("vrps":[)");
        add_list(table.ipv4);
        add_list(table.ipv6);
        add_text(R"(],"aspas":[)");
        add_list(table.aspas);
        add_text(R"(],"router_keys":[)");
        add_list(table.keys);
        add_text("]");
    }

    // As a Stream does.
    bool next(std::string& out) {
        while (!parts_.empty() && out.size() < piece_size) {
            if (!parts_.front()(out)) parts_.pop_front();
            if (!out.empty()) at_first_member_ = out.back() == '[';
        }
        return !parts_.empty();
    }

private:
    template <class List>
    void add_list(const List& list) {
        parts_.emplace_back([this, at = list.begin(), end = list.end()](std::string& out) mutable {
            for (; at != end && out.size() < piece_size; ++at) {
                if (!query_.selects(record_of(*at))) continue;
                out += std::exchange(at_first_member_, false) ? "\n" : ",\n";
                write(out, record_of(*at));
            }
            return at != end;
        });
    }

    Query query_;
    std::deque<Stream> parts_;
    bool at_first_member_ = true;
};

// Outlines a step only when its turn comes, since history may have thousands.
class ChangesWriter {
public:
    ChangesWriter(const rtr::Snapshot& snapshot, const Query& query)
        : history_(snapshot.history), query_(query), outline_(query) {
        const std::string since = history_.empty() ? "null" : '"' + format_time(history_.front()->time) + '"';
        outline_.add_text(fmt::format(R"({{"serial":{},"since":{},"changes":[)", snapshot.serial, since));
    }

    bool next(std::string& out) {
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
    void add(const rtr::Step& step) {
        if (!selects_any(query_, step.delta.announced) && !selects_any(query_, step.delta.withdrawn)) return;
        outline_.add_text(fmt::format(R"({}{{"serial":{},"previous_serial":{},"time":"{}","announced":{{)",
                                      std::exchange(separator_, ",\n"), step.to, step.from, format_time(step.time)));
        outline_.add_records(step.delta.announced);
        outline_.add_text(R"(},"withdrawn":{)");
        outline_.add_records(step.delta.withdrawn);
        outline_.add_text("}}");
    }

    decltype(rtr::Snapshot::history) history_;
    Query query_;
    Outline outline_;
    std::size_t step_ = 0;
    const char* separator_ = "\n";
};

}  // namespace

Stream stream_payloads(const engine::Status& status, const Query& query) {
    const auto outline = std::make_shared<Outline>(query);
    outline->add_text(fmt::format(R"({{"serial":{},"stale":{},)", status.snapshot->serial, status.stale));
    outline->add_records(*status.snapshot->table);
    outline->add_text("}\n");
    return [outline, table = status.snapshot->table](std::string& out) { return outline->next(out); };
}

Stream stream_changes(const engine::Status& status, const Query& query) {
    return std::bind_front(&ChangesWriter::next, std::make_shared<ChangesWriter>(*status.snapshot, query));
}

Stream export_json(const engine::Status& status) {
    const rtr::SharedTable& table = status.snapshot->table;
    const Dataset& data = *status.data;
    JsonWriter writer(*table, status.as_of, {&data.labels, &data.expiries, status.rules.asserted.get()},
                      {.valid_until = data.valid_until});
    // The writer points into all three. A CCR's dataset has nothing for it, and need not be kept alive.
    const bool annotated = !data.labels.empty() || !data.expiries.empty();
    return [table, kept = annotated ? status.data : nullptr, asserted = status.rules.asserted,
            writer = std::move(writer)](std::string& out) mutable { return writer.next(out); };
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
