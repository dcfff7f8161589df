#pragma once

#include <vector>

#include "ccrtrd/formats/bmp.hpp"

namespace ccrtrd::bmp {

// Appends the prefixes of an NLRI field, or none and throws a wire::Fault. Routers add and drop path IDs against what
// their OPENs say, so `has_path_ids` is only tried first, and is put right where the other layout fits better.
void read_nlri(ByteView bytes, rtr::Family family, bool& has_path_ids, std::vector<Nlri>& out);

}  // namespace ccrtrd::bmp
