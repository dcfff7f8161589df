#pragma once

#include "ccrtrd/formats/payloads.hpp"

namespace ccrtrd {

// The JSON of rpki-client, Routinator, StayRTR and rtrdump, or a bare array of VRPs. An error gives the line, the
// record, what was found and what was wanted.
Result<Payloads> read_json(std::string_view text, const ReadOptions& options = {});

}  // namespace ccrtrd
