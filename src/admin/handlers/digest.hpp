#pragma once

#include <memory>
#include <string>

#include "ccrtrd/base/text.hpp"
#include "ccrtrd/formats/digest.hpp"

namespace ccrtrd::admin {

// Hashes a table once, and does not keep it alive. For one thread.
class TableDigest {
public:
    // In hex.
    const std::string& of(const rtr::SharedTable& table) {
        if (table_.lock() != table) {
            digest_ = to_hex(digest_of(*table));
            table_ = table;
        }
        return digest_;
    }

private:
    std::weak_ptr<const rtr::Table> table_;
    std::string digest_;
};

}  // namespace ccrtrd::admin
