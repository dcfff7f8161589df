#pragma once

#include <optional>
#include <vector>

#include "ccrtrd/base/names.hpp"
#include "rtr/table.hpp"

// Route origin validation, RFC 6811.
namespace ccrtrd::verify {

BOOST_DEFINE_ENUM_CLASS(Validity, valid, invalid, not_found)
void has_hyphenated_names(Validity);

struct Validation {
    Validity validity = Validity::not_found;
    std::vector<rtr::Vrp> covering;  // shortest first
};

// Of a VRP that covers the route. AS0 matches no route (RFC 7607).
constexpr bool matches(const rtr::Vrp& vrp, const rtr::Prefix& route, rtr::Asn origin) {
    return vrp.asn == origin && origin != 0 && route.length <= vrp.max_length;
}

// Gives the VRPs that cover a route one by one, shortest first. It is quick to make and to copy however many they
// are. The table must outlive it.
class Covering {
public:
    Covering(const rtr::Table& table, const rtr::Prefix& route);

    // Of all, given out or not.
    [[nodiscard]] std::size_t size() const { return size_; }
    std::optional<rtr::Vrp> next();

private:
    // The VRPs of the table that differ only in their AS.
    struct Span {
        std::uint8_t length = 0;
        std::size_t begin = 0;
        std::size_t end = 0;
    };

    template <class V>
    void find_spans(const rtr::Bulk<V>& vrps, const rtr::Prefix& route);

    const rtr::Table* table_;
    rtr::Family family_;
    std::vector<Span> spans_;
    std::size_t next_span_ = 0;
    std::size_t size_ = 0;
};

Validity validity_of(Covering covering, const rtr::Prefix& route, rtr::Asn origin);
Validation validate(const rtr::Table& table, const rtr::Prefix& route, rtr::Asn origin);

}  // namespace ccrtrd::verify
