#include "ccrtrd/formats/csv_writer.hpp"

#include <fmt/compile.h>

namespace ccrtrd {

bool CsvWriter::next(std::string& out) {
    // A table knows neither of the last two. They stay, empty, for scripts that count columns.
    if (index_ == 0) out += "ASN,IP Prefix,Max Length,Trust Anchor,Expires\n";
    const auto row = [&](const auto& vrp) {
        out += fmt::format(FMT_COMPILE("AS{},{}/{},{},,\n"), vrp.asn, address_text(vrp.prefix()), vrp.length,
                           vrp.max_length);
    };
    const rtr::Counts counts = table_.counts();
    for (const std::size_t end = std::min(index_ + 2000, counts.vrps()); index_ < end; ++index_)
        index_ < counts.ipv4 ? row(table_.ipv4[index_]) : row(table_.ipv6[index_ - counts.ipv4]);
    return index_ < counts.vrps();
}

}  // namespace ccrtrd
