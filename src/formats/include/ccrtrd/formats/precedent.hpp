#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "rtr/table.hpp"

namespace ccrtrd::ccr {

// One ROAPayloadSet: the VRPs of one AS.
struct RoaSet {
    rtr::Asn asn = 0;
    std::uint32_t records = 0;      // 0 if it has to be decoded each time, since it departs from the canonical form
    std::uint64_t fingerprint = 0;  // of its bytes, under a key that only this process knows
};

using SharedRoaSets = std::shared_ptr<const rtr::Bulk<RoaSet>>;

// An earlier file. The VRPs of each AS whose bytes are the same in the next file are taken from its table, and are
// not decoded and sorted again. The result is that of a load from nothing.
struct Precedent {
    SharedRoaSets sets;  // Null, like the table, if there is no such file.
    rtr::SharedTable table;
};

}  // namespace ccrtrd::ccr
