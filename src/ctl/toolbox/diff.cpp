#include <algorithm>
#include <filesystem>
#include <functional>
#include <future>
#include <set>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/engine/fit.hpp"
#include "ccrtrd/formats/manifests.hpp"
#include "input/input.hpp"
#include "output/records.hpp"
#include "rtr/delta.hpp"
#include "toolbox/diff_impact.hpp"
#include "toolbox/toolbox.hpp"

namespace ccrtrd::ctl {
namespace {

using ccr::Aspect;
using Issuer = ccr::IssuerDifference;

// Counts by IssuerDifference::Kind. Records of the other aspects use the first two and the last.
class DifferenceCounts {
public:
    static constexpr std::array keys{"only_in_first", "only_in_second", "newer_in_first", "newer_in_second", "changed"};
    static constexpr std::array phrases{"only in the first", "only in the second", "newer in the first",
                                        "newer in the second", "changed"};

    DifferenceCounts() = default;
    DifferenceCounts(std::size_t first, std::size_t second, std::size_t changed = 0)
        : counts_{first, second, 0, 0, changed} {}

    void add(const Issuer& issuer) { ++counts_.at(static_cast<std::size_t>(issuer.kind)); }
    [[nodiscard]] bool same() const { return std::ranges::max(counts_) == 0; }

    [[nodiscard]] std::string text() const {
        std::vector<std::string> parts;
        for (std::size_t i = 0; i < counts_.size(); ++i) {
            if (counts_[i] > 0) parts.push_back(fmt::format("{} {}", counts_[i], phrases[i]));
        }
        return same() ? "same" : fmt::to_string(fmt::join(parts, ", "));
    }

    void write(JsonPrinter& json) const {
        for (std::size_t i = 0; i < counts_.size(); ++i) json[keys[i]].put(counts_[i]);
    }

private:
    std::array<std::size_t, keys.size()> counts_{};
};

struct Comparison {
    std::map<Aspect, DifferenceCounts> counts;  // of the aspects that both have
    rtr::Delta payloads;
    std::vector<TrustAnchor> anchors_in_first;
    std::vector<TrustAnchor> anchors_in_second;
    std::vector<Issuer> issuers;
    std::map<std::string_view, DifferenceCounts> repositories;

    [[nodiscard]] bool same() const {
        return std::ranges::all_of(counts, [](const auto& entry) { return entry.second.same(); });
    }
};

// Where the issuer publishes now, as far as the two know.
const ccr::ManifestInstance& newest(const Issuer& issuer) {
    return issuer.first == nullptr || issuer.kind == Issuer::Kind::newer_in_second ? *issuer.second : *issuer.first;
}

Comparison compare_aspects(const ccr::Ccr& first, const ccr::Ccr& second) {
    const auto both_have = [&](Aspect aspect) { return first.has(aspect) && second.has(aspect); };
    Comparison found{.payloads = rtr::diff(first.table, second.table)};
    rtr::Table& gone = found.payloads.withdrawn;
    rtr::Table& come = found.payloads.announced;
    for (rtr::Table* half : {&gone, &come}) {
        if (!both_have(Aspect::roas)) {
            half->ipv4.clear();
            half->ipv6.clear();
        }
        if (!both_have(Aspect::aspas)) half->aspas.clear();
        if (!both_have(Aspect::router_keys)) half->keys.clear();
    }
    if (both_have(Aspect::trust_anchors)) {
        std::ranges::set_difference(anchors_of(first), anchors_of(second), std::back_inserter(found.anchors_in_first),
                                    std::less());
        std::ranges::set_difference(anchors_of(second), anchors_of(first), std::back_inserter(found.anchors_in_second),
                                    std::less());
    }
    if (both_have(Aspect::manifests)) found.issuers = compare_manifests(first, second);

    const std::size_t changed = std::ranges::count_if(
        gone.aspas, [&](const rtr::Aspa& aspa) { return come.find_aspa(aspa.customer) != nullptr; });
    found.counts = {{Aspect::manifests, {}},
                    {Aspect::roas, {gone.counts().vrps(), come.counts().vrps()}},
                    {Aspect::aspas, {gone.aspas.size() - changed, come.aspas.size() - changed, changed}},
                    {Aspect::trust_anchors, {found.anchors_in_first.size(), found.anchors_in_second.size()}},
                    {Aspect::router_keys, {gone.keys.size(), come.keys.size()}}};
    for (const Issuer& issuer : found.issuers) {
        found.counts[Aspect::manifests].add(issuer);
        found.repositories[repository_of(newest(issuer))].add(issuer);
    }
    std::erase_if(found.counts, [&](const auto& entry) { return !both_have(entry.first); });
    return found;
}

// A cache that serves a file rightly must compare equal to it, although routers cannot take every record.
void fit_to_cache(Input& file) {
    const auto whole = std::make_shared<const rtr::Table>(
        rtr::Table{.keys = std::move(file.content.table.keys), .aspas = std::move(file.content.table.aspas)});
    const engine::Fitted fitted = engine::fit_for_rtr(whole);
    file.content.table.keys = fitted.table->keys;
    file.content.table.aspas = fitted.table->aspas;
    if (fitted.left_out.total() == 0) return;
    warn("{}: not compared: {} that routers cannot take; {}", file.name, count_of(fitted.left_out.total(), "record"),
         fitted.left_out.examples.front());
}

// An ASPA that names the AS on one side stays on both, so that it counts as changed.
void narrow_both(const verify::Selector& selection, ccr::Ccr& first, ccr::Ccr& second) {
    std::set<rtr::Asn> customers;
    for (const ccr::Ccr* side : {&first, &second}) {
        for (const rtr::Aspa& aspa : side->table.aspas) {
            if (selection.selects(aspa)) customers.insert(aspa.customer);
        }
    }
    for (ccr::Ccr* side : {&first, &second}) {
        std::vector<rtr::Aspa> aspas = std::exchange(side->table.aspas, {});
        std::erase_if(aspas, [&](const rtr::Aspa& aspa) { return !customers.contains(aspa.customer); });
        side->table = selection.select(side->table);
        side->table.aspas = std::move(aspas);
        std::erase_if(side->aspects, [&](const auto& entry) {
            const bool names_an_as = entry.first == Aspect::aspas || entry.first == Aspect::router_keys;
            return entry.first != Aspect::roas && (!names_an_as || selection.prefix);
        });
    }
}

std::string why_not_compared(const Input& first, const Input& second, Aspect aspect) {
    if (first.content.has(aspect)) return "not compared, the second lacks them";
    return second.content.has(aspect) ? "not compared, the first lacks them" : "";
}

void print_summary(const Input& first, const Input& second, const Comparison& found) {
    print("--- {}\n+++ {}\n", printable(first.name), printable(second.name));
    for (const auto& [aspect, key, noun] : aspect_names) {
        const auto of_aspect = found.counts.find(aspect);
        const std::string text =
            of_aspect != found.counts.end() ? of_aspect->second.text() : why_not_compared(first, second, aspect);
        if (!text.empty()) print("{:<15}{}\n", std::string(noun) + "s:", text);
        if (aspect != Aspect::manifests) continue;
        for (const auto& [repository, there] : found.repositories)
            print("  {}: {}\n", printable(repository), there.text());
    }
}

// Both sides in one order, so that a record and what replaced it stand together.
template <class List, class Before, class Record>
void print_sides(const List& first, const List& second, Before before, Record record) {
    auto gone = first.begin();
    auto come = second.begin();
    while (gone != first.end() || come != second.end()) {
        const bool gone_is_next = come == second.end() || (gone != first.end() && !before(*come, *gone));
        if (gone_is_next) {
            print("- {}\n", line_of(record(*gone)));
            ++gone;
        } else {
            print("+ {}\n", line_of(record(*come)));
            ++come;
        }
    }
}

void print_records(const Comparison& found) {
    write_out("\n");
    for (const Issuer& issuer : found.issuers) {
        print("issuer {} at {}: {}\n", to_hex(newest(issuer).aki), printable(repository_of(newest(issuer))),
              DifferenceCounts::phrases.at(static_cast<std::size_t>(issuer.kind)));
        if (issuer.first != nullptr) print("- {}\n", line_of(*issuer.first));
        if (issuer.second != nullptr) print("+ {}\n", line_of(*issuer.second));
    }
    const auto& [come, gone] = found.payloads;
    const auto as_vrp = [](const auto& vrp) { return rtr::Vrp{vrp.prefix(), vrp.max_length, vrp.asn}; };
    const auto by_customer = [](const rtr::Aspa& a, const rtr::Aspa& b) { return a.customer < b.customer; };
    print_sides(gone.ipv4, come.ipv4, std::less(), as_vrp);
    print_sides(gone.ipv6, come.ipv6, std::less(), as_vrp);
    print_sides(gone.aspas, come.aspas, by_customer, std::identity());
    print_sides(found.anchors_in_first, found.anchors_in_second, std::less(), std::identity());
    print_sides(gone.keys, come.keys, std::less(), std::identity());
}

void write_issuer(JsonPrinter& json, const Issuer& issuer) {
    json["aki"].put(to_hex(newest(issuer).aki));
    json["repository"].put(repository_of(newest(issuer)));
    json["difference"].put(DifferenceCounts::keys.at(static_cast<std::size_t>(issuer.kind)));
    if (issuer.first != nullptr) json["first"].object([&] { write_members(json, *issuer.first); });
    if (issuer.second != nullptr) json["second"].object([&] { write_members(json, *issuer.second); });
}

void write_side(JsonPrinter& json, Aspect aspect, const rtr::Table& table, const std::vector<TrustAnchor>& anchors) {
    if (aspect == Aspect::roas) write_vrps(json, table);
    if (aspect == Aspect::aspas) write_records(json, table.aspas);
    if (aspect == Aspect::trust_anchors) write_records(json, anchors);
    if (aspect == Aspect::router_keys) write_records(json, table.keys);
}

void write_aspect(JsonPrinter& json, const Comparison& found, Aspect aspect, bool with_records) {
    found.counts.at(aspect).write(json);
    if (aspect == Aspect::manifests) {
        json["repositories"].objects(found.repositories, [&](const auto& entry) {
            json["repository"].put(entry.first);
            entry.second.write(json);
        });
        if (with_records) json["issuers"].objects(found.issuers, std::bind_front(write_issuer, std::ref(json)));
    } else if (with_records) {
        write_side(json["first"], aspect, found.payloads.withdrawn, found.anchors_in_first);
        write_side(json["second"], aspect, found.payloads.announced, found.anchors_in_second);
    }
}

void write_comparison(const Input& first, const Input& second, const Comparison& found, bool with_records,
                      const std::optional<DiffImpact>& impact) {
    JsonPrinter json;
    json.object([&] {
        json["first"].put(first.name);
        json["second"].put(second.name);
        json["same"].put(found.same());
        for (const AspectNames& names : aspect_names) {
            if (found.counts.contains(names.aspect))
                json[names.key].object([&] { write_aspect(json, found, names.aspect, with_records); });
        }
        if (impact) json["impact"].put(impact->impact());
    });
}

}  // namespace

Exit diff(const DiffOptions& options) {
    const verify::Selector selection = options.selectors.parse();
    check_distinct_streams({options.first, options.second, options.routes.value_or("")});
    if (!options.routes && (options.from || options.aspa_enforced))
        throw Trouble("{} needs --routes", options.from ? "--from" : "--aspa-enforced");
    if (!options.routes) options.route_file.require_none();
    const auto read = [&](const std::string& where) {
        return read_input(where, options.reach, ccr::Detail::everything);
    };
    // Only a file is sure to end soon, should the first input fail.
    std::error_code ignored;
    const bool side_by_side = std::filesystem::is_regular_file(options.second, ignored);
    std::future<Input> reading = std::async(
        side_by_side ? std::launch::async | std::launch::deferred : std::launch::deferred, read, options.second);
    Input first = read(options.first);
    Input second = reading.get();
    const auto aspects_as_read = second.content.aspects;
    apply_slurm(second, options.slurm, options.reach);
    // A dry run must show an assertion of a kind that neither file has.
    for (const auto& entry : second.content.aspects) {
        if (!aspects_as_read.contains(entry.first) && first.kind != Input::Kind::rtr)
            first.content.aspects.insert(entry);
    }
    if ((first.kind == Input::Kind::rtr) != (second.kind == Input::Kind::rtr))
        fit_to_cache(first.kind == Input::Kind::rtr ? second : first);
    // A route's verdict rests on all records, so this comes before the selection.
    std::optional<DiffImpact> impact;
    if (options.routes) impact.emplace(first, second, options);
    if (!selection.selects_all()) narrow_both(selection, first.content, second.content);

    const Comparison found = compare_aspects(first.content, second.content);
    if (found.counts.empty()) throw Trouble("{} and {} have no aspect in common", first.name, second.name);
    if (options.json) {
        write_comparison(first, second, found, !options.summary, impact);
    } else {
        print_summary(first, second, found);
        if (impact) impact->print();
        if (!options.summary && !found.same()) print_records(found);
    }
    return found.same() ? Exit::fine : Exit::differs_or_unhealthy;
}

}  // namespace ccrtrd::ctl
