#include "ccrtrd/formats/csv_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

std::string csv_cell(std::string_view label) {
    std::string text = printable(label);
    // A spreadsheet would run such a cell as a formula.
    const std::size_t first = text.find_first_not_of(' ');
    if (first != std::string::npos && std::string_view("=+-@").contains(text[first])) text.insert(0, 1, '\'');
    if (text.find_first_of(",;\"") == std::string::npos) return text;
    std::string cell = "\"";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
    return cell + '"';
}

template <class V>
void write_row(std::string& out, const V& vrp, Annotator& annotator) {
    const Annotator::Note note = annotator.note_of(vrp);
    out += fmt::format(FMT_COMPILE("AS{},{}/{},{},"), vrp.asn, address_text(vrp.prefix()), vrp.length, vrp.max_length);
    out += note.label;
    out += ',';
    if (note.expires) out += fmt::format_int(unix_time(*note.expires)).c_str();
    out += '\n';
}

}  // namespace

CsvWriter::CsvWriter(const rtr::Table& table, const Annotations& annotations)
    : table_(table), annotator_(annotations, csv_cell) {}

bool CsvWriter::next(std::string& out) {
    if (index_ == 0) out += "ASN,IP Prefix,Max Length,Trust Anchor,Expires\n";
    const rtr::Counts counts = table_.counts();
    for (const std::size_t end = std::min(index_ + 2000, counts.vrps()); index_ < end; ++index_) {
        if (index_ < counts.ipv4) {
            write_row(out, table_.ipv4[index_], annotator_);
        } else {
            write_row(out, table_.ipv6[index_ - counts.ipv4], annotator_);
        }
    }
    return index_ < counts.vrps();
}

}  // namespace ccrtrd
