#pragma once

#include <optional>

#include "rtr/table.hpp"

namespace ccrtrd::verify {

// The records that bear on a prefix, an AS or both. With neither, it selects all.
struct Selector {
    std::optional<rtr::Prefix> prefix;
    std::optional<rtr::Asn> asn;
    bool only_covering = false;  // Else a VRP's prefix may also lie inside `prefix`.

    [[nodiscard]] bool selects_all() const { return !prefix && !asn; }
    [[nodiscard]] bool selects(const rtr::Vrp& vrp) const;
    // These have no prefix, so a selector with one selects none. An ASPA's AS may be its customer or a provider.
    [[nodiscard]] bool selects(const rtr::Aspa& aspa) const;
    [[nodiscard]] bool selects(const rtr::RouterKey& key) const;

    // With a prefix, it looks only at the VRPs around it.
    [[nodiscard]] rtr::Table select(const rtr::Table& table) const;
};

}  // namespace ccrtrd::verify
