#pragma once

#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "ccrtrd/base/result.hpp"
#include "rtr/payload.hpp"

// Local filters and assertions: RFC 8416, and draft-ietf-sidrops-aspa-slurm for version 2.
namespace ccrtrd::slurm {

// The most that one file may hold. 600,000 indented assertions with a line of comment each take some 150 MiB.
inline constexpr std::size_t largest_file = std::size_t{256} << 20U;
inline constexpr std::size_t most_rules = 2'000'000;

struct PrefixFilter {
    std::optional<rtr::Prefix> prefix;
    std::optional<rtr::Asn> asn;

    bool operator==(const PrefixFilter&) const = default;
};

struct BgpsecFilter {
    std::optional<rtr::Asn> asn;
    std::optional<Bytes> ski;  // of any length, as in the RFC's examples; only one of 20 bytes can match

    bool operator==(const BgpsecFilter&) const = default;
};

struct AspaFilter {
    rtr::Asn customer = 0;

    bool operator==(const AspaFilter&) const = default;
};

struct Rule {
    std::string file;
    std::string entry;  // such as prefixFilters[0]
    std::string comment;
    // A filter, or the payload that is asserted.
    std::variant<PrefixFilter, BgpsecFilter, AspaFilter, rtr::Vrp, rtr::RouterKey, rtr::Aspa> what;

    [[nodiscard]] bool is_filter() const {
        return std::holds_alternative<PrefixFilter>(what) || std::holds_alternative<BgpsecFilter>(what) ||
               std::holds_alternative<AspaFilter>(what);
    }
    bool operator==(const Rule&) const = default;
};

using Rules = std::vector<Rule>;

// Such as "filter 192.0.2.0/24 AS64496".
std::string describe(const Rule& rule);

// An absent array is empty. An error names the file, the entry and the cause.
Result<Rules> parse(std::string_view text, const std::string& file);

// RFC 8416, section 4.2: no two files may speak of the same addresses, key AS or ASPA customer.
Result<> check_overlap(const Rules& rules);

// Whether a folder's entry of this name is read: *.json and *.slurm, unless it is hidden.
bool is_slurm_name(std::string_view name);

// The paths of a folder's SLURM files, sorted. Any other path stands for itself.
Result<std::vector<std::string>> files_of(const std::string& path);

// Puts `more` after `rules`. Overlaps are for check_overlap() to find.
void append(Rules& rules, Rules more);

// Files and folders: all of their rules or none.
Result<Rules> load(std::span<const std::string> paths);

}  // namespace ccrtrd::slurm
