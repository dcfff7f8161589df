#pragma once

#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd {

// The JSON of rpki-client, Routinator, StayRTR and rtrdump.
struct JsonPayloads {
    std::optional<Time> produced_at;
    bool has_keys = false;  // whether it has that section, be it empty
    bool has_aspas = false;
    rtr::Table table;  // normalized; expired records too
    Expiries expiries;
    std::vector<std::string> warnings;
};

// One bad record refuses the file. An error gives the line, the record, what was found and what was wanted.
Result<JsonPayloads> read_json(std::string_view text);

}  // namespace ccrtrd
