#include "ccrtrd/formats/prefix_list.hpp"

#include <algorithm>

#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/verify/origin.hpp"
#include "input/input.hpp"
#include "output/records.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

using Certificates = std::vector<cms::Certificate>;

struct ListFile {
    std::string name;
    spl::PrefixList list;
    std::vector<std::string> checked;
    std::vector<std::string> not_checked;
    std::vector<std::string> faults;  // which leave the prefixes worth printing
};

// All that the files say of one AS.
struct Origin {
    std::map<rtr::Prefix, std::optional<verify::Validity>> prefixes;
    std::vector<rtr::Vrp> unlisted;  // its VRPs that cover no listed prefix
};
using Origins = std::map<rtr::Asn, Origin>;

Certificates read_authorities(const std::vector<std::string>& files) {
    Certificates all;
    for (const std::string& file : files)
        std::ranges::move(need(cms::Certificate::read(read_local(file)), file), std::back_inserter(all));
    return all;
}

void check_dates(ListFile& file, const std::string& whose, const cms::Certificate& certificate) {
    const Time now = Now::read().wall;
    if (now > certificate.not_after())
        file.faults.push_back(fmt::format("{} expired at {}", whose, format_time(certificate.not_after())));
    if (now < certificate.not_before())
        file.faults.push_back(fmt::format("{} is not valid before {}", whose, format_time(certificate.not_before())));
}

ListFile read_list(const std::string& name, const Certificates& authorities) {
    ListFile file{name, need(spl::read(read_local(name)), name)};
    if (!file.list.canonical) file.faults.emplace_back("the prefixes are out of order or repeated");
    const std::optional<cms::Certificate>& certificate = file.list.certificate;
    if (!certificate) {
        if (!authorities.empty()) throw Trouble("{}: it is bare content, with no signature for --ca to check", name);
        file.not_checked = {"who wrote it: bare content has no signature"};
        return file;
    }
    file.checked = {"the signature", "the profile of the EE certificate", "its AS resources", "its dates"};
    file.not_checked = {"revocation", "the issuer's manifest"};
    check_dates(file, "the EE certificate", *certificate);
    if (authorities.empty()) {
        file.not_checked.insert(file.not_checked.begin(), "the chain to a trust anchor (give --ca)");
        return file;
    }
    const Certificates issuers = need(certificate->chain_to(authorities), name);
    file.checked.push_back("the chain to " + issuers.back().subject());
    for (const cms::Certificate& issuer : issuers) check_dates(file, "the certificate of " + issuer.subject(), issuer);
    return file;
}

// Returns whether the lists and the VRPs agree.
bool audit(Origins& origins, const rtr::Table& table) {
    bool agree = true;
    for (auto& [asn, origin] : origins) {
        for (auto& [prefix, validity] : origin.prefixes) {
            validity = verify::validate(table, prefix, asn).validity;
            if (validity != verify::Validity::valid) agree = false;
        }
    }
    for_each_vrp(table, [&](const rtr::Vrp& vrp) {
        const auto origin = origins.find(vrp.asn);
        if (origin == origins.end()) return;
        // The prefixes inside one follow it directly.
        const auto next = origin->second.prefixes.lower_bound(vrp.prefix);
        if (next != origin->second.prefixes.end() && vrp.prefix.covers(next->first)) return;
        origin->second.unlisted.push_back(vrp);
        agree = false;
    });
    return agree;
}

void print_file(const ListFile& file) {
    print("{}: {}, AS{}{}\n", printable(file.name), file.list.certificate ? "signed object" : "bare content",
          file.list.asn, file.list.flat ? ", flat layout" : "");
    if (const auto& certificate = file.list.certificate) {
        print("  issuer: {}\n  valid: {} to {}\n", printable(certificate->issuer()),
              format_time(certificate->not_before()), format_time(certificate->not_after()));
        print("  checked: {}\n", printable(fmt::to_string(fmt::join(file.checked, ", "))));
    }
    print("  not checked: {}\n", fmt::to_string(fmt::join(file.not_checked, ", ")));
    for (const std::string& fault : file.faults) print("  fault: {}\n", printable(fault));
}

void print_origin(rtr::Asn asn, const Origin& origin) {
    print("\nAS{}: {} {}\n", asn, origin.prefixes.size(), origin.prefixes.size() == 1 ? "prefix" : "prefixes");
    for (const auto& [prefix, validity] : origin.prefixes)
        print("  {}{}{}\n", to_string(prefix), validity ? " " : "", validity ? name_of(*validity) : "");
    for (const rtr::Vrp& vrp : origin.unlisted) print("  {} covers nothing listed\n", line_of(vrp));
}

void write_file(JsonPrinter& json, const ListFile& file) {
    json["file"].put(file.name);
    json["asn"].put(file.list.asn);
    json["layout"].put(file.list.flat ? "flat" : "blocks");
    json["signed"].put(file.list.certificate.has_value());
    if (const auto& certificate = file.list.certificate) {
        json["issuer"].put(certificate->issuer());
        json["not_before"].put(format_time(certificate->not_before()));
        json["not_after"].put(format_time(certificate->not_after()));
    }
    const auto sentences = [&](std::string_view key, const std::vector<std::string>& list) {
        json[key].array([&] {
            for (const std::string& sentence : list) json.put(sentence);
        });
    };
    sentences("checked", file.checked);
    sentences("not_checked", file.not_checked);
    sentences("faults", file.faults);
}

void write_lists(const std::vector<ListFile>& files, const Origins& origins, bool audited) {
    JsonPrinter json;
    json.object([&] {
        json["files"].objects(files, [&](const ListFile& file) { write_file(json, file); });
        json["lists"].objects(origins, [&](const auto& origin) {
            json["asn"].put(origin.first);
            json["prefixes"].objects(origin.second.prefixes, [&](const auto& entry) {
                json["prefix"].put(to_string(entry.first));
                if (entry.second) json["validity"].put(name_of(*entry.second));
            });
            if (audited) write_records(json["unlisted_vrps"], origin.second.unlisted);
        });
    });
}

}  // namespace

Exit prefix_list(const PrefixListOptions& options) {
    std::vector<std::string> streams = options.files;
    streams.push_back(options.against.value_or(""));
    check_distinct_streams(streams);

    const Certificates authorities = read_authorities(options.ca);
    std::vector<ListFile> files;
    Origins origins;
    bool sound = true;
    for (const std::string& name : options.files) {
        const ListFile& file = files.emplace_back(read_list(name, authorities));
        Origin& origin = origins[file.list.asn];
        for (const rtr::Prefix& prefix : file.list.prefixes) origin.prefixes.try_emplace(prefix);
        // Without --ca nobody asked whether the object is valid.
        if (!authorities.empty() && !file.faults.empty()) sound = false;
    }
    if (options.against) {
        const Input input = read_input(*options.against, options.reach, ccr::Detail::payloads);
        if (!input.content.has(ccr::Aspect::roas)) throw Trouble("{}: it has no ROAPayloadState", input.name);
        if (!audit(origins, input.content.table)) sound = false;
    }
    if (options.json) {
        write_lists(files, origins, options.against.has_value());
    } else {
        std::ranges::for_each(files, print_file);
        for (const auto& [asn, origin] : origins) print_origin(asn, origin);
    }
    return sound ? Exit::fine : Exit::differs_or_unhealthy;
}

}  // namespace ccrtrd::ctl
