#include "ccrtrd/formats/json_writer.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/json.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd {
namespace {

enum Section : std::size_t { metadata, roas, bgpsec_keys, aspas, done };

// rpki-client's names and layout are not the API's, and an export has millions of records. So each is one format.
template <class V>
void write_content(std::string& out, const V& vrp) {
    out += fmt::format(FMT_COMPILE(R"({{ "asn": {}, "prefix": "{}/{}", "maxLength": {})"), vrp.asn,
                       address_text(vrp.prefix()), vrp.length, vrp.max_length);
}

void write_content(std::string& out, const rtr::RouterKey& key) {
    out += fmt::format(R"({{ "asn": {}, "ski": "{}", "pubkey": "{}")", key.asn, to_hex(key.ski),
                       to_base64(key.public_key));
}

void write_content(std::string& out, const rtr::Aspa& aspa) {
    out += fmt::format(R"({{ "customer_asid": {}, "providers": [{}])", aspa.customer, fmt::join(aspa.providers, ", "));
}

template <class Record>
void write_object(std::string& out, const Record& record, Annotator& annotator) {
    const Annotator::Note note = annotator.note_of(record);
    write_content(out, record);
    out += R"(, "ta": )";
    out += note.label;
    if (note.expires) {
        out += R"(, "expires": )";
        out += fmt::format_int(unix_time(*note.expires)).c_str();
    }
    out += " }";
}

}  // namespace

JsonWriter::JsonWriter(const rtr::Table& table, Time build_time, const Annotations& annotations,
                       const JsonMetadata& more)
    : table_(table), build_time_(build_time), metadata_(more), annotator_(annotations, json_string) {}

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
            write_metadata(out);
        } else {
            out += "\n\t]";
        }
        index_ = 0;
        ++section_;
        out += section_ == done ? "\n}\n" : fmt::format(",\n\t\"{}\": [", names[section_]);
    }
    return section_ != done;
}

void JsonWriter::write_metadata(std::string& out) const {
    const auto member = [&](std::string_view name, auto number) {
        out += fmt::format(",\n\t\t\"{}\": {}", name, number);
    };
    out += fmt::format("{{\n\t\"metadata\": {{\n\t\t\"buildtime\": \"{}\"", format_time(build_time_));
    if (metadata_.valid_until) member("valid", unix_time(*metadata_.valid_until));
    if (metadata_.session) member("sessionid", *metadata_.session);
    if (metadata_.serial) member("serial", *metadata_.serial);
    const rtr::Counts counts = table_.counts();
    member("vrps", counts.vrps());
    member("uniquevrps", counts.vrps());
    member("bgpsec_pubkeys", counts.keys);
    member("vaps", counts.aspas);
    member("uniquevaps", counts.aspas);
    out += "\n\t}";
}

void JsonWriter::write_record(std::string& out) {
    if (section_ == bgpsec_keys) {
        write_object(out, table_.keys[index_], annotator_);
    } else if (section_ == aspas) {
        write_object(out, table_.aspas[index_], annotator_);
    } else if (index_ < table_.ipv4.size()) {
        write_object(out, table_.ipv4[index_], annotator_);
    } else {
        write_object(out, table_.ipv6[index_ - table_.ipv4.size()], annotator_);
    }
}

}  // namespace ccrtrd
