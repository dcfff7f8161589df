#pragma once

#include "ccrtrd/formats/payloads.hpp"

namespace ccrtrd {

// Whether one of the first lines names at least two of the columns that a VRP needs.
bool has_csv_header(std::string_view text);

// VRPs as validators write them and spreadsheets save them. The header tells the columns and the separator. An
// error gives the line, what was found and what was wanted.
Result<Payloads> read_csv(std::string_view text, const ReadOptions& options = {});

}  // namespace ccrtrd
