#pragma once

#include "ccrtrd/formats/dataset.hpp"

namespace ccrtrd {

// What a JSON or CSV file holds. A member that Dataset has too means the same here.
struct Payloads {
    std::optional<Time> produced_at;
    std::optional<Time> valid_until;
    bool has_keys = false;  // whether it has that section, be it empty
    bool has_aspas = false;
    rtr::Table table;  // normalized; expired records too
    Expiries expiries;
    Labels labels;
    std::size_t failed_tals = 0;
    std::size_t bad_records = 0;
    std::string first_bad_record;
    std::vector<std::string> warnings;
};

}  // namespace ccrtrd
