#include "output/records.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/der.hpp"
#include "command.hpp"

namespace ccrtrd::ctl {
namespace {

// A URI as it is, and any other GeneralName after the name of its form (RFC 5280, section 4.2.1.6).
std::string text_of(const ccr::AccessDescription& location) {
    if (location.is_uri()) return printable(location.uri);
    constexpr std::array forms{"otherName",
                               "rfc822Name",
                               "dNSName",
                               "x400Address",
                               "directoryName",
                               "ediPartyName",
                               "uniformResourceIdentifier",
                               "iPAddress",
                               "registeredID"};
    const unsigned form = location.tag & 31U;
    const bool is_text = form == 1 || form == 2;
    return fmt::format("{}:{}", forms.at(form), is_text ? printable(location.uri) : to_hex(as_bytes(location.uri)));
}

}  // namespace

std::string number_of(const ccr::ManifestInstance& manifest) {
    return manifest.number.empty() ? "00" : to_hex(manifest.number);
}

std::string line_of(const rtr::Vrp& vrp) {
    return fmt::format(FMT_COMPILE("vrp {}/{}-{} AS{}"), address_text(vrp.prefix), vrp.prefix.length, vrp.max_length,
                       vrp.asn);
}

std::string line_of(const rtr::Aspa& aspa) {
    if (aspa.providers.empty()) return fmt::format("aspa AS{} providers none", aspa.customer);
    return fmt::format("aspa AS{} providers AS{}", aspa.customer, fmt::join(aspa.providers, " AS"));
}

std::string line_of(const rtr::RouterKey& key) {
    return fmt::format("router-key AS{} ski {} key {}", key.asn, to_hex(key.ski), to_base64(key.public_key));
}

std::vector<TrustAnchor> anchors_of(const ccr::Ccr& content) {
    std::vector<TrustAnchor> anchors;
    for (const rtr::KeyId& ski : content.trust_anchors) {
        const auto host = content.anchor_hosts.find(ski);
        anchors.push_back({ski, host == content.anchor_hosts.end() ? "" : host->second});
    }
    return anchors;
}

std::string line_of(const TrustAnchor& anchor) {
    return "trust-anchor " + to_hex(anchor.ski) + (anchor.repository.empty() ? "" : " at " + anchor.repository);
}

std::string line_of(const ccr::ManifestInstance& manifest) {
    std::string line = fmt::format("manifest {} number {}", to_hex(manifest.aki), number_of(manifest));
    if (manifest.this_update) line += " this-update " + format_time(*manifest.this_update);
    line += fmt::format(" size {} hash {}", manifest.size, to_base64(manifest.hash));
    for (const ccr::AccessDescription& location : manifest.locations) line += " at " + text_of(location);
    if (!manifest.subordinates.empty()) line += " subordinates";
    for (const rtr::KeyId& ski : manifest.subordinates) line += ' ' + to_hex(ski);
    return line;
}

void print_change(std::string_view when, const rtr::Delta& delta, std::string_view ending,
                  std::span<const rtr::Vrp> marked_vrps, std::string_view marked_ending) {
    for_each_changed(delta, [&]<class Record>(char sign, const Record& record) {
        bool is_marked = false;
        if constexpr (std::is_same_v<Record, rtr::Vrp>) is_marked = std::ranges::binary_search(marked_vrps, record);
        print("{}  {} {}{}\n", when, sign, line_of(record), is_marked ? marked_ending : ending);
    });
}

void print_first_changed(const rtr::Delta& delta, const api::DeltaCounts& counts) {
    constexpr std::size_t most_shown = 20;
    const std::size_t total = counts.announced + counts.withdrawn;
    if (total == 0) print("  no record changes\n");
    std::size_t shown = 0;
    for_each_changed(delta, [&shown](char sign, const auto& record) {
        if (shown == most_shown) return;
        print("  {} {}\n", sign, line_of(record));
        ++shown;
    });
    if (shown < total) {
        print("  and {} more: {} withdrawn and {} announced in all\n", total - shown, counts.withdrawn,
              counts.announced);
    }
}

void write_members(JsonPrinter& json, const TrustAnchor& anchor) {
    json["ski"].put(to_hex(anchor.ski));
    if (!anchor.repository.empty()) json["repository"].put(anchor.repository);
}

void write_members(JsonPrinter& json, const ccr::ManifestInstance& manifest) {
    json["hash"].put(to_base64(manifest.hash));
    json["size"].put(manifest.size);
    json["aki"].put(to_hex(manifest.aki));
    json["number"].put(number_of(manifest));
    json["this_update"].put(manifest.this_update);
    json["locations"].objects(manifest.locations, [&](const ccr::AccessDescription& location) {
        json["method"].put(der::oid_text(location.method));
        if (location.is_uri()) {
            json["uri"].put(location.uri);
        } else {
            json["uri"].literal("null");
            json["name"].put(text_of(location));
        }
    });
    json["subordinates"].array([&] {
        for (const rtr::KeyId& ski : manifest.subordinates) json.put(to_hex(ski));
    });
}

void write_vrps(JsonPrinter& json, const rtr::Table& table) {
    json.array(
        [&] { for_each_vrp(table, [&](const rtr::Vrp& vrp) { json.object([&] { write_members(json, vrp); }); }); });
}

}  // namespace ccrtrd::ctl
