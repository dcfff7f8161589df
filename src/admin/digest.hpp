#pragma once

#include <memory>
#include <string>

#include "rtr/table.hpp"

namespace ccrtrd::admin {

// SHA-256 of a table's content, in hex. Caches of different releases are compared by it, so the bytes that are
// hashed (docs/api.md) never change. For one thread.
class TableDigest {
public:
    // Hashes a table once, and does not keep it alive.
    const std::string& of(const rtr::SharedTable& table);

private:
    std::weak_ptr<const rtr::Table> table_;
    std::string digest_;
};

}  // namespace ccrtrd::admin
