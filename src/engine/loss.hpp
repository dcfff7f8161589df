#pragma once

#include "ccrtrd/engine/anchors.hpp"

// Tells a validator's accident from a change in the RPKI.
namespace ccrtrd::engine {

// What a file lacks of what was served.
struct Loss {
    Anchors anchors;
    rtr::Counts records;
    rtr::Counts earlier;  // of those, how many earlier files have withdrawn or lost already
    rtr::Counts of;       // the size of the table
    bool counts_aspas = true;
};

// Returns why the file is suspect, or nothing if it is not.
std::optional<std::string> suspicion_of(const Loss& loss, const Policy& policy);

// Whether so many records are over both of the guard's thresholds.
bool is_many(std::size_t records, std::size_t of, const Policy& policy);

}  // namespace ccrtrd::engine
