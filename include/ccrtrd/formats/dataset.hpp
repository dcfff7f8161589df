#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ccrtrd/base/time.hpp"
#include "rtr/table.hpp"

namespace ccrtrd {

// Records by the time they expire. A record stands once, under its latest time, and an ASPA stands by its
// customer alone. Each table is normalized.
using Expiries = std::map<Time, rtr::Table>;

// One run of a validator, whatever its format: what the cache needs of it.
struct Dataset {
    Time produced_at;
    Time as_of;  // its age counts from here
    bool has_roas = true;
    rtr::SharedTable table;
    Expiries expiries;
    std::optional<std::vector<rtr::KeyId>> trust_anchors;  // ascending
    std::optional<std::vector<rtr::KeyId>> manifest_akis;
    std::vector<std::string> warnings;
};

enum class Format { ccr, json };

// By the first bytes of an inflated file. An error says what it seems to be instead.
Result<Format> format_of(ByteView file);

// Knows the format by its content, gzip or not. Data with no time stamp takes `modified`.
Result<Dataset> read_dataset(Buffer file, Time modified);

}  // namespace ccrtrd
