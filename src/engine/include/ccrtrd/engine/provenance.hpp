#pragma once

#include <array>

#include "ccrtrd/base/names.hpp"
#include "rtr/table.hpp"

namespace ccrtrd::engine {

// Why a record is in the table.
BOOST_DEFINE_ENUM_CLASS(Provenance, validator, held, slurm, exception, extra)

struct Provenances {
    rtr::SharedTable asserted;   // by local rules; may be null
    rtr::SharedTable held_file;  // the newest file of a union; null with no hold
    rtr::SharedTable allowed;    // by exceptions; may be null
    rtr::SharedTable extra;      // by extra sets alone; may be null

    // Precondition of each: the record is served.
    [[nodiscard]] Provenance of(const rtr::Vrp& vrp) const;
    [[nodiscard]] Provenance of(const rtr::RouterKey& key) const;
    [[nodiscard]] Provenance of(const rtr::Aspa& aspa) const;
};

}  // namespace ccrtrd::engine
