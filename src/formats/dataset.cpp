#include "ccrtrd/formats/dataset.hpp"

#include <algorithm>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "ccrtrd/formats/csv_reader.hpp"
#include "ccrtrd/formats/der.hpp"
#include "ccrtrd/formats/gzip.hpp"
#include "ccrtrd/formats/json_reader.hpp"

namespace ccrtrd {
namespace {

// The second newest of three anchors' repositories, or the third newest of more. So the one CA that a validator can
// still reach does not make the file fresh, and a quiet registry does not make it old.
std::optional<Time> date_by_anchors(const ccr::Ccr& file) {
    std::vector<Time> dates;
    for (const auto& entry : file.anchor_hosts) {
        if (const std::optional<Time> newest = file.repositories.of(entry.second).newest) dates.push_back(*newest);
    }
    if (dates.size() < 3) return std::nullopt;
    std::ranges::sort(dates, std::greater<>());
    return dates[dates.size() == 3 ? 1 : 2];
}

Time date_by_any_manifest(const ccr::Ccr& file) {
    if (file.layout.undated_manifests) return std::min(file.most_recent_update, file.produced_at);
    return file.repositories.newest.value_or(file.produced_at);
}

Dataset dataset_of(ccr::Ccr file) {
    // A validator that is cut off goes on stamping fresh files from its old cache, so producedAt is the last resort.
    const std::optional<Time> by_anchors = date_by_anchors(file);
    Dataset data{.produced_at = file.produced_at,
                 .as_of = by_anchors.value_or(date_by_any_manifest(file)),
                 .has_roas = file.has(ccr::Aspect::roas),
                 .dated_by_anchors = by_anchors.has_value()};
    data.table = std::make_shared<const rtr::Table>(std::move(file.table));
    if (file.has(ccr::Aspect::trust_anchors)) data.trust_anchors = std::move(file.trust_anchors);
    if (file.has(ccr::Aspect::manifests)) data.manifest_akis = std::move(file.manifest_akis);
    data.has_aspas = file.has(ccr::Aspect::aspas);
    data.has_keys = file.has(ccr::Aspect::router_keys);
    data.repositories = std::move(file.repositories);
    data.anchor_hosts = std::move(file.anchor_hosts);
    data.roa_sets = std::move(file.roa_sets);
    for (const ccr::Departure& departure : file.departures) data.warnings.push_back(to_string(departure));
    return data;
}

Dataset dataset_of(Payloads file, Format format, Time modified) {
    const Time time = file.produced_at.value_or(modified);
    return {.produced_at = time,
            .as_of = time,
            .table = std::make_shared<const rtr::Table>(std::move(file.table)),
            .expiries = std::move(file.expiries),
            .warnings = std::move(file.warnings),
            .has_aspas = file.has_aspas,
            .has_keys = file.has_keys,
            .labels = std::move(file.labels),
            .valid_until = file.valid_until,
            .failed_tals = file.failed_tals,
            .bad_records = file.bad_records,
            .first_bad_record = std::move(file.first_bad_record),
            .has_end_marker = format != Format::csv};
}

bool is_der(ByteView file) {
    return begins_as_ccr(file) || (der::Reader(file).next_is(der::Tag::sequence) && !has_csv_header(as_text(file)));
}

}  // namespace

// The tag of a SEQUENCE is also the digit 0, with which the title of a CSV file may begin. In a CCR the tag of an
// OBJECT IDENTIFIER follows soon, and no text has that.
bool begins_as_ccr(ByteView start) {
    return der::Reader(start).next_is(der::Tag::sequence) &&
           as_text(start).substr(0, 7).contains(static_cast<char>(der::Tag::oid));
}

Result<Format> format_of(ByteView file) {
    if (file.empty()) return fail("the file is empty");
    if (is_der(file)) return Format::ccr;
    std::string_view text = without_bom(as_text(file));
    text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
    if (text.empty()) return fail("the file holds only white space");
    if (text.starts_with("\xff\xfe") || text.starts_with("\xfe\xff") || text.starts_with(std::string_view("{\0", 2)))
        return fail("it is UTF-16 text, want a CCR, or JSON or CSV in UTF-8");
    if (text.starts_with('{') || text.starts_with('[')) return Format::json;
    if (text.starts_with('<')) return fail("it is an HTML or XML page, want a CCR, JSON or CSV");
    if (has_csv_header(as_text(file))) return Format::csv;
    return fail("it begins with \"{}\", want a CCR, JSON, or CSV with a header such as ASN,IP Prefix,Max Length",
                printable(text.substr(0, 16)));
}

Result<Dataset> read_dataset(Buffer file, Time modified, const ReadOptions& options, const ccr::Precedent& precedent) {
    const Result<Buffer> bytes = gzip::unpack(std::move(file));
    if (!bytes) return std::unexpected(bytes.error());
    const Result<Format> format = format_of(*bytes);
    if (!format) return std::unexpected(format.error());
    if (*format != Format::ccr) {
        Result<Payloads> payloads =
            *format == Format::json ? read_json(as_text(*bytes), options) : read_csv(as_text(*bytes), options);
        if (!payloads) return std::unexpected(payloads.error());
        return dataset_of(std::move(*payloads), *format, modified);
    }
    return read_ccr_dataset(FileBytes::in_memory(*bytes), options, precedent);
}

Result<Dataset> read_ccr_dataset(const FileBytes& file, const ReadOptions& options, const ccr::Precedent& precedent) {
    Result<ccr::Ccr> decoded = ccr::read(file, ccr::Detail::payloads, options, precedent);
    if (!decoded) return std::unexpected(decoded.error());
    return dataset_of(std::move(*decoded));
}

}  // namespace ccrtrd
