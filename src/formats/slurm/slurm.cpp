#include "ccrtrd/formats/slurm.hpp"

#include <algorithm>
#include <filesystem>
#include <functional>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "ccrtrd/base/file.hpp"
#include "ccrtrd/base/text.hpp"

namespace ccrtrd::slurm {
namespace {

struct Describer {
    static std::string of(std::optional<rtr::Asn> asn) { return asn ? fmt::format(" AS{}", *asn) : ""; }

    std::string operator()(const PrefixFilter& f) const {
        return "filter" + (f.prefix ? ' ' + to_string(*f.prefix) : "") + of(f.asn);
    }
    std::string operator()(const BgpsecFilter& f) const {
        return "filter router key" + (f.ski ? ' ' + to_hex(*f.ski) : "") + of(f.asn);
    }
    std::string operator()(const AspaFilter& f) const { return "filter ASPA" + of(f.customer); }
    std::string operator()(const rtr::Vrp& v) const {
        return fmt::format("assert {}-{} AS{}", to_string(v.prefix), v.max_length, v.asn);
    }
    std::string operator()(const rtr::RouterKey& k) const { return "assert router key " + to_hex(k.ski) + of(k.asn); }
    std::string operator()(const rtr::Aspa& a) const {
        return fmt::format("assert ASPA AS{} providers {}", a.customer, fmt::join(a.providers, ", "));
    }
};

// What each rule speaks of, for the overlap test.
struct Claims {
    std::vector<std::pair<rtr::Prefix, const Rule*>> prefixes;
    std::vector<std::pair<std::pair<bool, rtr::Asn>, const Rule*>> ases;  // true for an ASPA's customer
    const Rule* rule = nullptr;

    void operator()(const PrefixFilter& filter) {
        if (filter.prefix) prefixes.emplace_back(*filter.prefix, rule);
    }
    void operator()(const BgpsecFilter& filter) {
        if (filter.asn) ases.emplace_back(std::pair(false, *filter.asn), rule);
    }
    void operator()(const AspaFilter& filter) { ases.emplace_back(std::pair(true, filter.customer), rule); }
    void operator()(const rtr::Vrp& vrp) { prefixes.emplace_back(vrp.prefix, rule); }
    void operator()(const rtr::RouterKey& key) { ases.emplace_back(std::pair(false, key.asn), rule); }
    void operator()(const rtr::Aspa& aspa) { ases.emplace_back(std::pair(true, aspa.customer), rule); }
};

// In sorted claims, each run lies inside its first, so all of a run must come from that one's file.
template <class List, class Covers>
Result<> check_runs(List& claims, Covers covers) {
    std::ranges::sort(claims);
    auto outer = claims.begin();
    for (auto claim = claims.begin(); claim != claims.end(); ++claim) {
        if (!covers(outer->first, claim->first)) outer = claim;
        const Rule& a = *outer->second;
        const Rule& b = *claim->second;
        if (a.file == b.file) continue;
        return fail("{}: {} ({}) overlaps {}: {} ({}); put both in one file", a.file, a.entry, describe(a), b.file,
                    b.entry, describe(b));
    }
    return {};
}

}  // namespace

std::string describe(const Rule& rule) { return std::visit(Describer(), rule.what); }

Result<> check_overlap(const Rules& rules) {
    if (std::ranges::adjacent_find(rules, std::not_equal_to(), &Rule::file) == rules.end()) return {};
    Claims claims;
    for (const Rule& rule : rules) {
        claims.rule = &rule;
        std::visit(claims, rule.what);
    }
    if (auto apart = check_runs(claims.prefixes, std::mem_fn(&rtr::Prefix::covers)); !apart) return apart;
    return check_runs(claims.ases, std::equal_to());
}

bool is_slurm_name(std::string_view name) {
    return !name.starts_with('.') && (name.ends_with(".json") || name.ends_with(".slurm"));
}

Result<std::vector<std::string>> files_of(const std::string& path) {
    std::error_code error;
    if (!std::filesystem::is_directory(path, error)) return std::vector{path};
    std::vector<std::string> files;
    for (std::filesystem::directory_iterator entry(path, error), end; !error && entry != end; entry.increment(error)) {
        if (is_slurm_name(entry->path().filename().native())) files.push_back(entry->path());
    }
    if (error) return fail("{}: {}", path, error.message());
    std::ranges::sort(files);
    return files;
}

void append(Rules& rules, Rules more) {
    if (rules.empty()) {
        rules = std::move(more);
    } else {
        rules.insert(rules.end(), std::move_iterator(more.begin()), std::move_iterator(more.end()));
    }
}

Result<Rules> load(std::span<const std::string> paths) {
    Rules all;
    for (const std::string& path : paths) {
        const Result<std::vector<std::string>> files = files_of(path);
        if (!files) return std::unexpected(files.error());
        for (const std::string& file : *files) {
            const Result<Buffer> text = read_file(file, largest_file);
            if (!text) return fail("{}: {}", file, text.error());
            Result<Rules> rules = parse(as_text(*text), file);
            if (!rules) return rules;
            append(all, std::move(*rules));
        }
    }
    if (const Result<> apart = check_overlap(all); !apart) return std::unexpected(apart.error());
    return all;
}

}  // namespace ccrtrd::slurm
