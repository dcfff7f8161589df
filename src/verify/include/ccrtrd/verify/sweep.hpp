#pragma once

#include <optional>
#include <vector>

#include "rtr/table.hpp"

namespace ccrtrd::verify {

// The VRPs that cover one prefix after another. While the prefixes ascend, it walks the table once beside them; at a
// jump it searches. The table must outlive it.
class Sweep {
public:
    // What the covering VRPs say of an origin, from the worst to the best.
    enum class Match : std::uint8_t { uncovered, only_as0, other_as, too_long, matched };

    explicit Sweep(const rtr::Table& table) : table_(&table) {}

    Match match(const rtr::Prefix& prefix, rtr::Asn origin);

private:
    // The VRPs of the table that differ only in their AS.
    struct Span {
        rtr::Prefix prefix;
        std::size_t begin = 0;
        std::size_t end = 0;
    };

    template <class V>
    Match match_in(const rtr::Bulk<V>& vrps, const rtr::Prefix& prefix, rtr::Asn origin);
    template <class V>
    void move_to(const rtr::Bulk<V>& vrps, const rtr::Prefix& address);
    template <class V>
    void take_spans(const rtr::Bulk<V>& vrps, const rtr::Prefix& up_to, const rtr::Prefix& address);

    const rtr::Table* table_;
    std::optional<rtr::Prefix> address_;
    std::vector<Span> spans_;  // those that hold the address
    std::size_t next_ = 0;     // the first VRP beyond it
};

}  // namespace ccrtrd::verify
