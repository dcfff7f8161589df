#pragma once

#include "ccrtrd/api/routes.hpp"
#include "ccrtrd/formats/ccr.hpp"
#include "output/json_printer.hpp"
#include "rtr/delta.hpp"

// How the toolbox shows each kind of record: as a printable line, and as the members of a JSON object.
namespace ccrtrd::ctl {

struct TrustAnchor {
    rtr::KeyId ski{};
    std::string repository;  // of its own manifest; empty if the file has none

    bool operator<(const TrustAnchor& other) const { return ski < other.ski; }
};

std::vector<TrustAnchor> anchors_of(const ccr::Ccr& content);

std::string line_of(const rtr::Vrp& vrp);
std::string line_of(const rtr::Aspa& aspa);
std::string line_of(const rtr::RouterKey& key);
std::string line_of(const TrustAnchor& anchor);
std::string line_of(const ccr::ManifestInstance& manifest);

// Calls `visit` with '-' and each record that went, and then with '+' and each that came.
template <class Visit>
void for_each_changed(const rtr::Delta& delta, Visit visit) {
    const auto visit_half = [&](char sign, const rtr::Table& half) {
        for_each_vrp(half, [&](const rtr::Vrp& vrp) { visit(sign, vrp); });
        for (const rtr::Aspa& aspa : half.aspas) visit(sign, aspa);
        for (const rtr::RouterKey& key : half.keys) visit(sign, key);
    };
    visit_half('-', delta.withdrawn);
    visit_half('+', delta.announced);
}

// A line for each record that went, and then for each that came. Each starts with `when`, so it stands alone for grep.
// The lines of `marked_vrps`, which ascend, end in `marked_ending`, and the others in `ending`.
void print_change(std::string_view when, const rtr::Delta& delta, std::string_view ending = "",
                  std::span<const rtr::Vrp> marked_vrps = {}, std::string_view marked_ending = "");

// Prints as many records as fit a screen. `counts` are those of the whole change, of which `delta` may be a part.
void print_first_changed(const rtr::Delta& delta, const api::DeltaCounts& counts);

template <class Record>
void write_members(JsonPrinter& json, const Record& record) {
    for_each_member(record, [&](std::string_view name, const auto& value) { json[name].put(value); });
}
void write_members(JsonPrinter& json, const TrustAnchor& anchor);
void write_members(JsonPrinter& json, const ccr::ManifestInstance& manifest);

template <class Records>
void write_records(JsonPrinter& json, const Records& records) {
    json.objects(records, [&](const auto& record) { write_members(json, record); });
}
void write_vrps(JsonPrinter& json, const rtr::Table& table);

// In hex, as rpki-client prints it.
std::string number_of(const ccr::ManifestInstance& manifest);

struct AspectNames {
    ccr::Aspect aspect;
    const char* key;   // in JSON
    const char* noun;  // one of its records
};

inline constexpr std::array<AspectNames, 5> aspect_names{{
    {ccr::Aspect::manifests, "manifests", "manifest"},
    {ccr::Aspect::roas, "vrps", "VRP"},
    {ccr::Aspect::aspas, "aspas", "ASPA"},
    {ccr::Aspect::trust_anchors, "trust_anchors", "trust anchor"},
    {ccr::Aspect::router_keys, "router_keys", "router key"},
}};

}  // namespace ccrtrd::ctl
