#pragma once

#include "ccrtrd/formats/precedent.hpp"

namespace ccrtrd::ccr {

std::uint64_t fingerprint_of(rtr::ByteView set);

// Notes which sets of a precedent a new file has too.
class RoaReuse {
public:
    explicit RoaReuse(Precedent precedent);

    [[nodiscard]] std::size_t sets_expected() const { return kept_.size() + kept_.size() / 16; }

    // The precedent's set with these bytes, or null.
    const RoaSet* find(rtr::Asn asn, std::uint64_t fingerprint);
    // Precondition: the argument is what find() returned.
    void keep(const RoaSet& set);

    // Adds the VRPs of the kept sets to a normalized table.
    void complete(rtr::Table& decoded) const;

private:
    Precedent precedent_;
    std::size_t next_ = 0;
    std::vector<bool> kept_;
    bool keeps_any_ = false;
};

}  // namespace ccrtrd::ccr
