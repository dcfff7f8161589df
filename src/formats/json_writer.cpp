#include "ccrtrd/formats/json_writer.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

enum Section : std::size_t { metadata, roas, bgpsec_keys, aspas, done };

template <class V>
void write_vrp(std::string& out, const V& vrp) {
    out += fmt::format(FMT_COMPILE(R"({{ "asn": {}, "prefix": "{}/{}", "maxLength": {} }})"), vrp.asn,
                       address_text(vrp.prefix()), vrp.length, vrp.max_length);
}

}  // namespace

bool JsonWriter::next(std::string& out) {
    constexpr std::array names{"metadata", "roas", "bgpsec_keys", "aspas"};
    const std::array<std::size_t, done> sizes{0, table_.counts().vrps(), table_.keys.size(), table_.aspas.size()};
    const std::size_t enough = out.size() + (std::size_t{64} << 10U);
    while (section_ != done && out.size() < enough) {
        if (index_ < sizes[section_]) {
            out += index_ == 0 ? "\n\t\t" : ",\n\t\t";
            write_record(out);
            ++index_;
            continue;
        }
        if (section_ == metadata) {
            out += fmt::format(
                "{{\n\t\"metadata\": {{\n\t\t\"buildtime\": \"{0}\",\n\t\t\"vrps\": {1},\n\t\t\"uniquevrps\": {1},\n"
                "\t\t\"bgpsec_pubkeys\": {2},\n\t\t\"vaps\": {3},\n\t\t\"uniquevaps\": {3}\n\t}}",
                format_time(build_time_), sizes[roas], sizes[bgpsec_keys], sizes[aspas]);
        } else {
            out += "\n\t]";
        }
        index_ = 0;
        out += ++section_ == done ? "\n}\n" : fmt::format(",\n\t\"{}\": [", names[section_]);
    }
    return section_ != done;
}

void JsonWriter::write_record(std::string& out) const {
    if (section_ == bgpsec_keys) {
        const rtr::RouterKey& key = table_.keys[index_];
        out += fmt::format(R"({{ "asn": {}, "ski": "{}", "pubkey": "{}" }})", key.asn, to_hex(key.ski),
                           to_base64(key.spki));
    } else if (section_ == aspas) {
        const rtr::Aspa& aspa = table_.aspas[index_];
        out += fmt::format(R"({{ "customer_asid": {}, "providers": [{}] }})", aspa.customer,
                           fmt::join(aspa.providers, ", "));
    } else if (index_ < table_.ipv4.size()) {
        write_vrp(out, table_.ipv4[index_]);
    } else {
        write_vrp(out, table_.ipv6[index_ - table_.ipv4.size()]);
    }
}

}  // namespace ccrtrd
