#pragma once

#include <vector>

#include "rtr/table.hpp"

// Route origin validation, RFC 6811.
namespace ccrtrd::verify {

enum class Validity { valid, invalid, not_found };

// "valid", "invalid" or "not-found"
const char* name_of(Validity validity);

struct Validation {
    Validity validity = Validity::not_found;
    std::vector<rtr::Vrp> covering;  // shortest first
};

// Of a VRP that covers the route. AS0 matches no route (RFC 7607).
constexpr bool matches(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin) {
    return vrp.asn == origin && origin != 0 && route.length <= vrp.max_length;
}

Validation validate(const rtr::Table& table, const rtr::Prefix& route, rtr::Asn origin);

}  // namespace ccrtrd::verify
