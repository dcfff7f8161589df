#include "ccrtrd/formats/csv_reader.hpp"
#include "ccrtrd/formats/csv_writer.hpp"
#include "payloads.hpp"
#include "target.hpp"

namespace fuzz::csv_target {
namespace {

using namespace ccrtrd;

void run(ByteView input) {
    const Result<Payloads> file = read_both_ways(read_csv, input);
    if (!file) return;
    require(has_csv_header(as_text(input)), "what is read has a header");
    std::string text;
    for (CsvWriter writer(file->table, {&file->labels, &file->expiries}); writer.next(text);) {
    }
    const Result<Payloads> again = read_csv(text);
    require(again && again->table == file->table && again->expiries == file->expiries,
            "the content survives the writer");
}

// As rpki-client, FORT and Routinator write it, and as spreadsheets save it.
std::vector<Bytes> seeds() {
    std::vector<Bytes> all{data_file("inputs/vrps.csv")};
    for (const std::string_view text : {
             "ASN,IP Prefix,Max Length,Trust Anchor,Expires\nAS1,10.0.0.0/8,8,a,9\nAS1,10.0.0.0/8,8,b,1.0E+01\n",
             "ASN,Prefix,Max prefix length\nAS1,::/0,128",
             "URI,ASN,IP Prefix,Max Length,Not Before\nrsync://a/b.roa,AS1,::/0,0,2026-12-25 12:00:00\n",
             "\xef\xbb\xbfVRPs;;\r\n\r\n\"asn\";\"prefix\";\"maxLength\";ta\r\n1; \"::/0\" "
             ";2.0;\"a\"\";\nb\"\r\n;;\r\n",
         }) {
        all.push_back(copy(as_bytes(text)));
    }
    return all;
}

[[maybe_unused]] const bool added = add({"csv", run, seeds});

}  // namespace
}  // namespace fuzz::csv_target
