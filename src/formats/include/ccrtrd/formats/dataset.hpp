#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "ccrtrd/formats/file_bytes.hpp"
#include "ccrtrd/formats/precedent.hpp"
#include "ccrtrd/formats/repositories.hpp"
#include "rtr/table.hpp"

namespace ccrtrd {

// Records by the time they expire. A record stands once, under its latest time, and an ASPA stands by its
// customer alone. Each table is normalized.
using Expiries = std::map<Time, rtr::Table>;

// Records by the name of their trust anchor, as JSON and CSV give it. A record may stand under several, and an
// ASPA stands by its customer alone. Each table is normalized, and each name is printable.
using Labels = std::map<std::string, rtr::Table>;

// What exports give as the label of a record that has none. Readers take it for no label.
inline constexpr std::string_view placeholder_label = "unknown";

// How inputs are read. Each member is the option of its name.
struct ReadOptions {
    std::size_t max_records = 20'000'000;
    bool skip_bad_records = false;

    bool operator==(const ReadOptions&) const = default;
};

// One run of a validator, whatever its format: what the cache needs of it.
struct Dataset {
    Time produced_at;
    Time as_of;  // the date of its data, as far as the file alone can tell
    bool has_roas = true;
    rtr::SharedTable table;
    Expiries expiries;
    std::optional<std::vector<rtr::KeyId>> trust_anchors;  // ascending
    std::optional<std::vector<rtr::KeyId>> manifest_akis;
    std::vector<std::string> warnings;

    // Whether it has these aspects, be they empty.
    bool has_aspas = true;
    bool has_keys = true;
    // Of a CCR: for each trust anchor that has a manifest, the host that it was fetched from.
    std::map<rtr::KeyId, std::string> anchor_hosts;
    Repositories repositories;
    bool dated_by_anchors = false;  // `as_of` comes from the repositories of three or more trust anchors.
    // The rest is of JSON and CSV.
    Labels labels;
    std::optional<Time> valid_until;
    std::size_t failed_tals = 0;
    std::size_t bad_records = 0;   // those that were skipped
    std::string first_bad_record;  // where it is, and what is wrong with it
    bool has_end_marker = true;    // CSV has none, so a file that is still being written looks whole

    ccr::SharedRoaSets roa_sets;  // With the table, they make this file a Precedent. May be null.
};

enum class Format { ccr, json, csv };

// By the first bytes of an inflated file. An error says what it seems to be instead.
Result<Format> format_of(ByteView file);

// Knows the format by its content, gzip or not. Data with no time stamp takes `modified`.
Result<Dataset> read_dataset(Buffer file, Time modified, const ReadOptions& options = {},
                             const ccr::Precedent& precedent = {});

// Whether a file's first seven bytes or more are those of a CCR that is not packed. Such a file need not be in memory.
bool begins_as_ccr(ByteView start);
Result<Dataset> read_ccr_dataset(const FileBytes& file, const ReadOptions& options, const ccr::Precedent& precedent);

}  // namespace ccrtrd
