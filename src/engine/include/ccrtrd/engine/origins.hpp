#pragma once

#include <array>

#include "rtr/table.hpp"

namespace ccrtrd::engine {

// Why a record is in the table.
enum class Origin { validator, held, slurm, exception };
inline constexpr std::array origin_names{"validator", "held", "slurm", "exception"};

struct Origins {
    rtr::SharedTable asserted;   // by local rules; may be null
    rtr::SharedTable held_file;  // the newest file of a union; null with no hold
    rtr::SharedTable allowed;    // by exceptions; may be null

    // Each wants a record that is served.
    [[nodiscard]] Origin of(const rtr::Vrp& vrp) const;
    [[nodiscard]] Origin of(const rtr::RouterKey& key) const;
    [[nodiscard]] Origin of(const rtr::Aspa& aspa) const;
};

}  // namespace ccrtrd::engine
