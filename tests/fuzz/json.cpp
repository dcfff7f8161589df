#include "ccrtrd/formats/json_reader.hpp"
#include "ccrtrd/formats/json_writer.hpp"
#include "payloads.hpp"
#include "target.hpp"

namespace fuzz::json_target {
namespace {

using namespace ccrtrd;

std::string written(const rtr::Table& table, Time time, const Annotations& annotations = {}) {
    std::string text;
    for (JsonWriter writer(table, time, annotations); writer.next(text);) {
    }
    return text;
}

void run(ByteView input) {
    const Result<Payloads> file = read_both_ways(read_json, input);
    if (!file) return;
    const Time time = file->produced_at.value_or(Time());
    const Result<Payloads> again = read_json(written(file->table, time, {&file->labels, &file->expiries}));
    require(again && again->table == file->table && again->produced_at == time && again->expiries == file->expiries,
            "the content survives the writer");
}

// Ours, and the spellings of rpki-client, Routinator and the rpki-client of 2023.
std::vector<Bytes> seeds() {
    std::vector<Bytes> all{copy(as_bytes(written(sample_table("run-1.ccr", 2), Time())))};
    for (const std::string_view text : {
             R"({"metadata":{"buildtime":"2026-12-25T01:44:47.5+01:00"},"roas":[{"asn":1,"prefix":"10.0.0.0/8",)"
             R"("maxLength":8,"ta":"a","expires":9}],"aspas":[{"customer_asid":1,"expires":9,"providers":[2,3]}]})",
             R"({"metadata":{"generated":1},"roas":[{"asn":"AS1","prefix":"2001:db8::/32","maxLength":48,)"
             R"("source":[{"type":"roa","tal":"b"}]}],"routerKeys":[{"asn":"AS1","routerPublicKey":"AQI",)"
             R"("SKI":"0123456789012345678901234567890123456789"}],"aspas":[{"customer":"AS1","providers":["AS2"]}]})",
             R"({"roas":[],"provider_authorizations":{"ipv4":[{"customer_asid":1,"providers":[2]}],"ipv6":null}})",
             R"([{"asn":1,"prefix":"::/0","maxLength":0,"ta":"a"},{"asn":"AS","prefix":null},5])",
         }) {
        all.push_back(copy(as_bytes(text)));
    }
    return all;
}

[[maybe_unused]] const bool added = add({"json", run, seeds});

}  // namespace
}  // namespace fuzz::json_target
