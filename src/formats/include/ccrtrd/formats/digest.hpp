#pragma once

#include "ccrtrd/base/sha256.hpp"
#include "rtr/table.hpp"

namespace ccrtrd {

// SHA-256 of a table's content. Caches of different releases are compared by it, and journals are checked by it, so
// the bytes that are hashed (docs/reference/api.md) never change.
Digest digest_of(const rtr::Table& table);

}  // namespace ccrtrd
